package dev.irbtrace.capture.libata;

import dev.irbtrace.formats.ata.AtaDevices;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.IrbtraceException;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The ATA devices that sysfs shows. Nothing here sends a command: the kernel has all of it at hand. */
record SysfsDisks(List<DeviceDescription> devices, Set<Integer> cdromHosts) {
    /** The end of a device's real path: libata's port, then SCSI's host, channel and target. */
    private static final Pattern ATA_PATH =
            Pattern.compile("/ata(\\d+)/host\\d+/target[^/]+/(\\d+):(\\d+):(\\d+):\\d+$");

    private static final int CDROM_TYPE = 5;

    /** Where the ATA Information page has the IDENTIFY data. */
    private static final int IDENTIFY_OFFSET = 60, IDENTIFY_BYTES = 512;

    static SysfsDisks scan(Path sysBlock) {
        SysfsDisks found = new SysfsDisks(new ArrayList<>(), new TreeSet<>());
        try (Stream<Path> blocks = Files.list(sysBlock)) {
            for (Path block : blocks.sorted().toList()) {
                Path device = block.resolve("device");
                Matcher place = ATA_PATH.matcher(
                        Files.exists(device) ? device.toRealPath().toString() : "");
                if (place.find()) {
                    found.add(block, place);
                }
            }
        } catch (IOException failure) {
            throw IrbtraceException.io(sysBlock, "read", failure);
        }
        return found;
    }

    private void add(Path block, Matcher place) {
        int port = Integer.parseInt(place.group(1));
        // Behind a port multiplier the channel counts, and on a parallel cable the target.
        int number = Integer.parseInt(place.group(3)) + Integer.parseInt(place.group(4));
        boolean isCdrom = number(block, "device/type") == CDROM_TYPE;
        int sectorBytes = isCdrom ? 2048 : (int) Math.max(512, number(block, "queue/logical_block_size"));
        long size = number(block, "size");
        byte[] identify = identify(block);
        devices.add(DeviceDescription.disk(devices.size(), AtaDevices.name(port, number))
                .at(port & 0xFF, number, 0)
                .withKind(isCdrom ? DeviceKind.CDROM : DeviceKind.DISK)
                .withSectorBytes(sectorBytes, (int) number(block, "queue/physical_block_size"))
                .withSectorCount(size > 0 ? size * 512 / sectorBytes : Addressing.UNKNOWN)
                .withQueueDepth((int) number(block, "device/queue_depth"))
                .withFeatures(isCdrom ? 0 : features(block))
                .withIdentifyHex(HexFormat.of().formatHex(identify))
                .withAttributes(attributes(block, identify)));
        if (isCdrom) {
            cdromHosts.add(Integer.parseInt(place.group(2)));
        }
    }

    private static int features(Path block) {
        return DeviceDescription.LBA48
                | (number(block, "queue/rotational") > 0 ? DeviceDescription.ROTATIONAL : 0)
                | (number(block, "queue/discard_max_bytes") > 0 ? DeviceDescription.TRIM : 0)
                | (number(block, "queue/fua") > 0 ? DeviceDescription.FUA : 0)
                | (number(block, "ro") > 0 ? DeviceDescription.READ_ONLY : 0);
    }

    /** SCSI cuts the model to 16 characters and the firmware to 4, so IDENTIFY is preferred. */
    private static Map<String, String> attributes(Path block, byte[] identify) {
        Map<String, String> attributes = new HashMap<>();
        attributes.put("node", String.valueOf(block.getFileName()));
        attributes.put("model", identify.length > 0 ? words(identify, 27, 20) : text(block, "device/model"));
        attributes.put("firmware", identify.length > 0 ? words(identify, 23, 4) : text(block, "device/rev"));
        attributes.put("serial", identify.length > 0 ? words(identify, 10, 10) : "");
        attributes.values().removeIf(String::isEmpty);
        return attributes;
    }

    private static byte[] identify(Path block) {
        byte[] page = bytes(block, "device/vpd_pg89");
        int end = IDENTIFY_OFFSET + IDENTIFY_BYTES;
        return page.length < end ? new byte[0] : Arrays.copyOfRange(page, IDENTIFY_OFFSET, end);
    }

    /** ATA strings have the two characters of each word swapped. */
    private static String words(byte[] identify, int first, int count) {
        StringBuilder text = new StringBuilder();
        for (int at = 2 * first; at < 2 * (first + count); at++) {
            text.append((char) (identify[at ^ 1] & 0xFF));
        }
        return text.toString().trim();
    }

    private static long number(Path block, String file) {
        String text = text(block, file);
        return text.matches("\\d{1,18}") ? Long.parseLong(text) : Addressing.UNKNOWN;
    }

    private static String text(Path block, String file) {
        return new String(bytes(block, file), StandardCharsets.ISO_8859_1).trim();
    }

    private static byte[] bytes(Path block, String file) {
        try {
            return Files.readAllBytes(block.resolve(file));
        } catch (IOException notOnThisKernel) {
            return new byte[0];
        }
    }
}
