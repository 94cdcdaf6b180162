package dev.irbtrace.schema;

import org.jspecify.annotations.Nullable;

/** Reads from an IRB what it asks for. The quirks of ATA and packet addressing are decoded here and nowhere else. */
public final class Addressing {
    /** Stands for a number that is not known or does not apply, throughout the API. */
    public static final long UNKNOWN = -1;

    /** The geometry that CHS addresses are taken to have: every large disk's default. */
    public static final int HEADS = 16, SECTORS_PER_TRACK = 63;

    private Addressing() {}

    /** The ATA opcode, 0xA0 for any packet command, or {@link #UNKNOWN} for a function that sends none. */
    public static int opcode(Irb irb) {
        if (IrbFunction.isAta(irb.function())) {
            return irb.opcode();
        }
        return IrbFunction.isAtapi(irb.function()) ? AtaOpcode.PACKET.code() : (int) UNKNOWN;
    }

    public static Op op(Irb irb) {
        AtaOpcode ata = ata(irb);
        if (ata == AtaOpcode.DATA_SET_MANAGEMENT) {
            return (irb.features() & TrimRanges.FEATURE_TRIM) != 0 ? Op.TRIM : Op.OTHER;
        } else if (ata == AtaOpcode.SEND_FPDMA_QUEUED) {
            // Subcommand 0, in the high count register, is the queued form of DATA SET MANAGEMENT.
            return (irb.count() & 0x1F00) == 0 ? Op.TRIM : Op.OTHER;
        } else if (ata != null) {
            return ata.op();
        }
        PacketOpcode packet = packet(irb);
        return packet == null ? Op.OTHER : packet.op();
    }

    /** The name of the ATA or packet command, or else of the function. */
    public static String commandName(Irb irb) {
        if (IrbFunction.isAta(irb.function())) {
            AtaOpcode ata = ata(irb);
            return ata == null ? "ATA " + BitNames.hex(irb.opcode()) : ata.label();
        } else if (IrbFunction.isAtapi(irb.function())) {
            PacketOpcode packet = packet(irb);
            return packet == null ? "PACKET " + BitNames.hex(irb.unionByte(0)) : packet.label();
        }
        return IrbFunction.name(irb.function());
    }

    /** The first sector, or {@link #UNKNOWN}. A TRIM's sectors are in its data: see {@link TrimRanges}. */
    public static long lba(Irb irb) {
        AtaOpcode ata = ata(irb);
        if (ata != null) {
            return ata.addressesSectors() ? lba(irb.address(), irb.deviceRegister(), ata.is48Bit()) : UNKNOWN;
        }
        PacketOpcode packet = packet(irb);
        return packet == null ? UNKNOWN : packet.lba(irb);
    }

    /** The sector that address registers name, or {@link #UNKNOWN} for a CHS address that does not exist. */
    public static long lba(long address, int deviceRegister, boolean is48Bit) {
        if (is48Bit) {
            return address;
        }
        long low = address & 0xFF_FFFF;
        long nibble = deviceRegister & 0x0F;
        if ((deviceRegister & AtaRegisters.DEVICE_LBA) != 0) {
            return nibble << 24 | low;
        }
        long sector = low & 0xFF;
        boolean exists = sector >= 1 && sector <= SECTORS_PER_TRACK;
        return exists ? ((low >>> 8) * HEADS + nibble) * SECTORS_PER_TRACK + sector - 1 : UNKNOWN;
    }

    /** How many sectors, or {@link #UNKNOWN}. */
    public static long sectors(Irb irb) {
        AtaOpcode ata = ata(irb);
        if (ata == null) {
            PacketOpcode packet = packet(irb);
            return packet == null ? UNKNOWN : packet.blocks(irb);
        } else if (!ata.addressesSectors()) {
            return UNKNOWN;
        }
        // A miniport that turns ATA_READ or ATA_WRITE into NCQ changes the opcode but leaves the count in place.
        boolean inFeatures = ata.isQueued() && irb.function() == IrbFunction.ATA_COMMAND;
        int limit = ata.is48Bit() ? 65536 : 256;
        int count = (inFeatures ? irb.features() : irb.count()) & (limit - 1);
        return count == 0 ? limit : count;
    }

    /** Whether it is a write that must reach the medium before it completes. */
    public static boolean isFua(Irb irb) {
        AtaOpcode ata = ata(irb);
        return ata == AtaOpcode.WRITE_DMA_FUA_EXT
                || ata == AtaOpcode.WRITE_MULTIPLE_FUA_EXT
                || (ata == AtaOpcode.WRITE_FPDMA_QUEUED && (irb.deviceRegister() & AtaRegisters.DEVICE_FUA) != 0);
    }

    /** The ATA command, if the IRB holds a known one. */
    public static @Nullable AtaOpcode ata(Irb irb) {
        return IrbFunction.isAta(irb.function()) ? AtaOpcode.of(irb.opcode()) : null;
    }

    /** The packet command, if the IRB holds a known one. */
    public static @Nullable PacketOpcode packet(Irb irb) {
        return IrbFunction.isAtapi(irb.function()) ? PacketOpcode.of(irb.unionByte(0)) : null;
    }
}
