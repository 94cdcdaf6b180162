package dev.irbtrace.analytics.segment;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class NativeCacheTest {
    @Test
    void theFolderGetsTheDriversLibraryAndNothingElse(@TempDir Path folder) throws IOException {
        NativeCache.fill(folder.resolve("unwritable"));
        NativeCache.fill(folder);

        assertThat(Folders.list(folder)).hasSize(1);
        Path library = Folders.list(folder).get(0);
        assertThat(library)
                .hasSize(NativeCache.class
                        .getResource("/" + library.getFileName())
                        .openConnection()
                        .getContentLengthLong());
    }
}
