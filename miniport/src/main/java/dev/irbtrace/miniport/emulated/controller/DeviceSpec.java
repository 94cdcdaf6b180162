package dev.irbtrace.miniport.emulated.controller;

import static dev.irbtrace.schema.DeviceDescription.FUA;
import static dev.irbtrace.schema.DeviceDescription.LBA48;
import static dev.irbtrace.schema.DeviceDescription.READ_ONLY;
import static dev.irbtrace.schema.DeviceDescription.ROTATIONAL;
import static dev.irbtrace.schema.DeviceDescription.TRIM;
import static dev.irbtrace.schema.DeviceDescription.ZEROES_AFTER_TRIM;

import dev.irbtrace.miniport.ata.IdentifyData;
import dev.irbtrace.miniport.emulated.atapi.CdDrive;
import dev.irbtrace.miniport.fault.Fault;
import dev.irbtrace.miniport.fault.FaultKind;
import dev.irbtrace.miniport.storage.ImageFile;
import dev.irbtrace.miniport.timing.Timing;
import dev.irbtrace.miniport.yaml.Section;
import dev.irbtrace.miniport.yaml.Value;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.codec.TraceFormat;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One device as its file describes it.
 *
 * @param description without IDENTIFY data, which the drive makes
 * @param abortsQueue whether a failed NCQ command aborts the other queued ones
 */
record DeviceSpec(
        DeviceDescription description,
        int rpm,
        int cacheBytes,
        @Nullable Path image,
        boolean abortsQueue,
        Timing timing,
        List<Fault> faults) {
    static final int MAX_TRANSFER_BYTES = 32 << 20;

    private static final long MAX_SECTORS = 1L << 48;
    private static final long MAX_BYTES = 1L << 60;
    private static final List<String> KEYS = List.of(
            "extends",
            "name",
            "kind",
            "size",
            "sectors",
            "sector_size",
            "physical_sector_size",
            "model",
            "serial",
            "firmware",
            "rpm",
            "queue_depth",
            "max_transfer",
            "lba48",
            "trim",
            "write_cache",
            "image",
            "read_only",
            "collateral",
            "timing",
            "faults",
            "devices",
            "channel",
            "target",
            "lun",
            "channel_overlap");

    static DeviceSpec read(Section device) {
        device.allowOnly(KEYS);
        int rpm = (int) device.number("rpm", 0, 0xFFFE, 0);
        Timing timing = Timing.read(device, rpm);
        return new DeviceSpec(
                describe(device, null, rpm),
                rpm,
                (int) device.bytes("write_cache", 0, 1 << 30, 4 << 20),
                device.get("image").map(Value::path).orElse(null),
                device.flag("collateral", timing.modelsQueue()),
                timing,
                Fault.readAll(device));
    }

    /** The same device in the shape of a recorded one, as far as the user's file leaves that open. */
    DeviceSpec matching(Section device, DeviceDescription recorded) {
        return with(describe(device, recorded, rpm));
    }

    DeviceSpec withCacheBytes(int cacheBytes) {
        return new DeviceSpec(description, rpm, cacheBytes, image, abortsQueue, timing, faults);
    }

    DeviceSpec with(DeviceDescription description) {
        return new DeviceSpec(description, rpm, cacheBytes, image, abortsQueue, timing, faults);
    }

    /** Rejects faults that could never trigger, since they are mistakes in the file. */
    void checkFaults() {
        for (Fault fault : faults) {
            if (fault.lba() >= description.sectorCount()) {
                String cause = fault.lba() + " is past the last sector, " + (description.sectorCount() - 1);
                Value lba = fault.origin().section().require("lba");
                throw lba.error(cause, "Give a sector number, not a byte offset, or make the device larger");
            } else if (fault.kind() == FaultKind.SENSE && description.kind() == DeviceKind.DISK) {
                throw fault.origin()
                        .section()
                        .require("kind")
                        .error("a disk has no sense data", "Use unc, icrc, abrt or idnf");
            }
        }
    }

    private static DeviceDescription describe(Section device, @Nullable DeviceDescription recorded, int rpm) {
        DeviceKind written = device.choice("kind", DeviceKind.DISK);
        DeviceKind kind = recorded == null || device.isSetByUser("kind") ? written : recorded.kind();
        boolean disk = kind == DeviceKind.DISK;
        String name =
                device.get("name").map(Value::text).orElse(recorded == null ? device.sourceName() : recorded.name());
        DeviceDescription sized =
                withSize(device, recorded, DeviceDescription.disk(0, name).withKind(kind));
        int maxTransferBytes =
                (int) device.bytes("max_transfer", sized.logicalSectorBytes(), MAX_TRANSFER_BYTES, MAX_TRANSFER_BYTES);
        boolean lba48 = disk && device.flag("lba48", true);
        if (disk && !lba48 && sized.sectorCount() > IdentifyData.MAX_LBA28_SECTORS) {
            throw device.require("lba48")
                    .error("28-bit addresses do not reach all the sectors", "Give a size of 137GB or less");
        }
        // A replay target accepts the recorded TRIMs, even if its profile is a hard disk.
        boolean trim = (recorded != null && !device.isSetByUser("trim")) || device.flag("trim", false);
        int features = (lba48 ? LBA48 | FUA : 0)
                | (lba48 && trim ? TRIM | ZEROES_AFTER_TRIM : 0)
                | (rpm > 0 || !disk ? ROTATIONAL : 0)
                | (!disk || device.flag("read_only", false) ? READ_ONLY : 0);
        if (disk && !lba48) {
            maxTransferBytes = Math.min(maxTransferBytes, 256 * sized.logicalSectorBytes());
        }
        int queueDepth = (int) device.number("queue_depth", 1, 255, 32);
        Map<String, String> attributes = new HashMap<>(Map.of(
                "model", text(device, "model", disk ? "irbtrace disk" : "irbtrace CD-ROM", kind == written),
                "serial", text(device, "serial", "", true),
                "firmware", text(device, "firmware", "1.0", true)));
        if (disk && (features & READ_ONLY) != 0) {
            attributes.put(TraceFormat.READ_ONLY_KEY, "true");
        }
        return sized.withFeatures(features)
                .withQueueDepth(lba48 || device.isSetByUser("queue_depth") ? queueDepth : 1)
                .withMaxTransferBytes(maxTransferBytes)
                .withAttributes(attributes);
    }

    private static DeviceDescription withSize(
            Section device, @Nullable DeviceDescription recorded, DeviceDescription base) {
        boolean disk = base.kind() == DeviceKind.DISK;
        int logicalBytes = sectorBytes(device, "sector_size", 512);
        int physicalBytes = sectorBytes(device, "physical_sector_size", logicalBytes);
        if (!disk) {
            logicalBytes = physicalBytes = CdDrive.BLOCK_BYTES;
        } else if (recorded != null && !device.isSetByUser("sector_size") && recorded.logicalSectorBytes() % 512 == 0) {
            logicalBytes = recorded.logicalSectorBytes();
            boolean adopt = recorded.physicalSectorBytes() > 0 && !device.isSetByUser("physical_sector_size");
            physicalBytes = adopt ? recorded.physicalSectorBytes() : physicalBytes;
        }
        long sectors = recorded != null && recorded.sectorCount() > 0 && !device.isSetByUser("size", "sectors")
                ? (recorded.sizeBytes() + logicalBytes - 1) / logicalBytes
                : sectorCount(device, logicalBytes, disk);
        return base.withSectorBytes(logicalBytes, Math.max(logicalBytes, physicalBytes))
                .withSectorCount(Math.min(sectors, disk ? MAX_SECTORS : 1L << 32));
    }

    private static long sectorCount(Section device, int sectorBytes, boolean disk) {
        Path image = device.get("image").map(Value::path).filter(Files::exists).orElse(null);
        if (image == null && device.has("image") && (!disk || device.flag("read_only", false))) {
            Value missing = device.require("image");
            throw missing.error(missing.quoted() + " does not exist", "Paths are relative to the device file");
        } else if (image != null && !device.isSetByUser("size", "sectors")) {
            return (ImageFile.sizeOf(image) + sectorBytes - 1) / sectorBytes;
        }
        long maxSectors = Math.min(disk ? MAX_SECTORS : 1L << 32, MAX_BYTES / sectorBytes);
        return device.nearest("size", "sectors")
                .map(given -> given.getKey().equals("sectors")
                        ? given.getValue().number(1, maxSectors)
                        : given.getValue().bytes(sectorBytes, maxSectors * sectorBytes) / sectorBytes)
                .orElse((disk ? 1L << 40 : 700L << 20) / sectorBytes);
    }

    private static int sectorBytes(Section device, String key, int otherwise) {
        int bytes = (int) device.bytes(key, 512, 1 << 16, otherwise);
        if (Integer.bitCount(bytes) != 1) {
            throw device.require(key).error(bytes + " bytes is not a power of two", "Give 512 or 4096");
        }
        return bytes;
    }

    private static String text(Section device, String key, String otherwise, boolean inherit) {
        return device.get(key)
                .filter(value -> inherit || device.isSetByUser(key))
                .map(Value::text)
                .orElse(otherwise);
    }
}
