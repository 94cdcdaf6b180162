package dev.irbtrace.miniport.storage;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** On a made-up sysfs and procfs. {@code tools/sg-check} tries the real ones in a guest. */
class MountGuardTest {
    @TempDir
    Path root;

    private Path image;

    @BeforeEach
    void makeSystem() throws IOException {
        image = put("disk.img", "data");
        put("sys/block/sda/dev", "8:0");
        put("sys/block/sda/sda1/dev", "8:1");
        put("sys/block/sda/sda1/partition", "1");
        put("sys/block/sda/sda2/dev", "8:2");
        put("sys/block/sda/sda2/partition", "2");
        put("sys/block/sda/sda2/holders/dm-0/dev", "253:0");
        put("sys/block/loop3/dev", "7:3");
        put("sys/block/loop3/loop/backing_file", image + "\n");
    }

    @ParameterizedTest
    @CsvSource({"8:0, /dev/root, sda", "8:1, /dev/root, sda1", "253:0, /dev/mapper/home, dm-0", "0:33, /dev/sda1, sda1"
    })
    void aDiskIsRefusedIfAnythingOnItIsMounted(String number, String source, String user) throws IOException {
        mount(number, source);

        assertThatThrownBy(() -> check(Path.of("sda"), "sda"))
                .hasMessageContaining("is mounted (" + user + " on /mnt/my data)");
    }

    @Test
    void aPartitionBesideAMountedOneIsFree() throws IOException {
        mount("8:1", "/dev/sda1");

        assertThatCode(() -> check(Path.of("sda2"), "sda/sda2")).doesNotThrowAnyException();
    }

    @Test
    void anImageIsRefusedOnlyWhileItsLoopDeviceIsMounted() throws IOException {
        assertThatCode(() -> check(image, null)).doesNotThrowAnyException();

        mount("7:3", "/dev/loop3");

        assertThatThrownBy(() -> check(image, null)).hasMessageContaining("is mounted (loop3");
    }

    @Test
    void swapIsRefused() throws IOException {
        put("proc/swaps", "Filename Type Size\n/dev/sda1 partition 1024\n" + image + "\tfile 1024\n");

        assertThatThrownBy(() -> check(Path.of("sda"), "sda")).hasMessageContaining("swap");
        assertThatThrownBy(() -> check(image, null)).hasMessageContaining("swap");
    }

    private void check(Path path, String device) {
        new MountGuard(root)
                .refuseIfInUse(
                        path,
                        Optional.ofNullable(device)
                                .map(name -> new BlockDevice(
                                        root.resolve("sys/block").resolve(name))));
    }

    private void mount(String number, String source) throws IOException {
        put("proc/self/mountinfo", "36 35 " + number + " / /mnt/my\\040data rw shared:1 - ext4 " + source + " rw\n");
    }

    private Path put(String name, String text) throws IOException {
        Path file = root.resolve(name);
        Files.createDirectories(file.getParent());
        return Files.writeString(file, text);
    }
}
