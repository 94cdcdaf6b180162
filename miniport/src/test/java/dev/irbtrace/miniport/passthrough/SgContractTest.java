package dev.irbtrace.miniport.passthrough;

import dev.irbtrace.miniport.DeviceSettings;
import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.miniport.contract.MiniportContract;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Nested;

class SgContractTest {
    @Nested
    class Disk extends MiniportContract {
        @Override
        protected Miniport open(Path folder) throws IOException {
            return FakeSat.over(folder, "extends: null")
                    .miniport(DeviceSettings.defaults().withAllowWrites(true));
        }
    }

    @Nested
    class CdDrive extends MiniportContract {
        @Override
        protected Miniport open(Path folder) throws IOException {
            return FakeSat.over(folder, "extends: cdrom").miniport(DeviceSettings.defaults());
        }
    }
}
