package dev.irbtrace.schema;

import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;

/**
 * A device, as a miniport announces it to the port and as a trace describes it. Numbers that are not known are
 * {@link Addressing#UNKNOWN}.
 *
 * @param id from 0, within one miniport or one trace
 * @param queueDepth the most IRBs it takes at once
 * @param features the bits below that are known to hold
 * @param identifyHex the 512 bytes of IDENTIFY data in hex, or empty
 * @param attributes further facts: {@code model}, {@code serial}, {@code firmware}
 */
public record DeviceDescription(
        int id,
        String name,
        DeviceKind kind,
        int channel,
        int targetId,
        int lun,
        long sectorCount,
        int logicalSectorBytes,
        int physicalSectorBytes,
        int queueDepth,
        int features,
        int maxTransferBytes,
        String identifyHex,
        Map<String, String> attributes) {
    public static final int LBA48 = 0x1;
    public static final int FUA = 0x2;
    public static final int TRIM = 0x4;
    public static final int ZEROES_AFTER_TRIM = 0x8;
    public static final int ROTATIONAL = 0x10;
    public static final int READ_ONLY = 0x20;

    /** The most devices in one trace. */
    public static final int MAX_DEVICES = 1 << 16;

    public DeviceDescription {
        if (id < 0 || id >= MAX_DEVICES || logicalSectorBytes <= 0) {
            throw new IllegalArgumentException("device " + id + " with sectors of " + logicalSectorBytes + " bytes");
        }
        attributes = Collections.unmodifiableMap(new TreeMap<>(attributes));
    }

    /** A 48-bit disk with 512-byte sectors at 0:0:0, of which nothing else is known yet. */
    public static DeviceDescription disk(int id, String name) {
        int unknown = (int) Addressing.UNKNOWN;
        return new DeviceDescription(
                id, name, DeviceKind.DISK, 0, 0, 0, unknown, 512, unknown, unknown, LBA48, unknown, "", Map.of());
    }

    /** Stands in for a device whose description was lost. */
    public static DeviceDescription undescribed(int id) {
        return disk(id, "device " + id);
    }

    public boolean has(int feature) {
        return (features & feature) != 0;
    }

    public long sizeBytes() {
        return sectorCount == Addressing.UNKNOWN ? Addressing.UNKNOWN : sectorCount * logicalSectorBytes;
    }

    /** The same device at another place on the bus. */
    public DeviceDescription at(int channel, int targetId, int lun) {
        return new DeviceDescription(
                id,
                name,
                kind,
                channel,
                targetId,
                lun,
                sectorCount,
                logicalSectorBytes,
                physicalSectorBytes,
                queueDepth,
                features,
                maxTransferBytes,
                identifyHex,
                attributes);
    }

    public DeviceDescription withSectorBytes(int logicalSectorBytes, int physicalSectorBytes) {
        return new DeviceDescription(
                id,
                name,
                kind,
                channel,
                targetId,
                lun,
                sectorCount,
                logicalSectorBytes,
                physicalSectorBytes,
                queueDepth,
                features,
                maxTransferBytes,
                identifyHex,
                attributes);
    }

    public DeviceDescription withId(int id) {
        return new DeviceDescription(
                id,
                name,
                kind,
                channel,
                targetId,
                lun,
                sectorCount,
                logicalSectorBytes,
                physicalSectorBytes,
                queueDepth,
                features,
                maxTransferBytes,
                identifyHex,
                attributes);
    }

    public DeviceDescription withName(String name) {
        return new DeviceDescription(
                id,
                name,
                kind,
                channel,
                targetId,
                lun,
                sectorCount,
                logicalSectorBytes,
                physicalSectorBytes,
                queueDepth,
                features,
                maxTransferBytes,
                identifyHex,
                attributes);
    }

    public DeviceDescription withKind(DeviceKind kind) {
        return new DeviceDescription(
                id,
                name,
                kind,
                channel,
                targetId,
                lun,
                sectorCount,
                logicalSectorBytes,
                physicalSectorBytes,
                queueDepth,
                features,
                maxTransferBytes,
                identifyHex,
                attributes);
    }

    public DeviceDescription withSectorCount(long sectorCount) {
        return new DeviceDescription(
                id,
                name,
                kind,
                channel,
                targetId,
                lun,
                sectorCount,
                logicalSectorBytes,
                physicalSectorBytes,
                queueDepth,
                features,
                maxTransferBytes,
                identifyHex,
                attributes);
    }

    public DeviceDescription withQueueDepth(int queueDepth) {
        return new DeviceDescription(
                id,
                name,
                kind,
                channel,
                targetId,
                lun,
                sectorCount,
                logicalSectorBytes,
                physicalSectorBytes,
                queueDepth,
                features,
                maxTransferBytes,
                identifyHex,
                attributes);
    }

    public DeviceDescription withFeatures(int features) {
        return new DeviceDescription(
                id,
                name,
                kind,
                channel,
                targetId,
                lun,
                sectorCount,
                logicalSectorBytes,
                physicalSectorBytes,
                queueDepth,
                features,
                maxTransferBytes,
                identifyHex,
                attributes);
    }

    public DeviceDescription withMaxTransferBytes(int maxTransferBytes) {
        return new DeviceDescription(
                id,
                name,
                kind,
                channel,
                targetId,
                lun,
                sectorCount,
                logicalSectorBytes,
                physicalSectorBytes,
                queueDepth,
                features,
                maxTransferBytes,
                identifyHex,
                attributes);
    }

    public DeviceDescription withIdentifyHex(String identifyHex) {
        return new DeviceDescription(
                id,
                name,
                kind,
                channel,
                targetId,
                lun,
                sectorCount,
                logicalSectorBytes,
                physicalSectorBytes,
                queueDepth,
                features,
                maxTransferBytes,
                identifyHex,
                attributes);
    }

    public DeviceDescription withAttributes(Map<String, String> attributes) {
        return new DeviceDescription(
                id,
                name,
                kind,
                channel,
                targetId,
                lun,
                sectorCount,
                logicalSectorBytes,
                physicalSectorBytes,
                queueDepth,
                features,
                maxTransferBytes,
                identifyHex,
                attributes);
    }
}
