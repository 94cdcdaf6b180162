package dev.irbtrace.schema;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AddressingTest {
    @ParameterizedTest
    @CsvSource({
        // 28 bits: the top nibble is in the device register, a count of 0 is 256, and Previous is ignored.
        "0x103, 00 08 f0 de bc ea ca 00 00 07 11 22 33 00 00 00, WRITE DMA, WRITE, 180150000, 8",
        "0x102, 00 00 00 00 00 40 c8 00 00 00 00 00 00 00 00 00, READ DMA, READ, 0, 256",
        "0x102, 00 00 bc 9a 78 40 25 00 00 00 56 34 12 00 00 00, READ DMA EXT, READ, 20015998343868, 65536",
        // Cylinder 4, head 1, sector 2; and sector 0, which does not exist.
        "0x102, 00 01 02 04 00 01 20 00 00 00 00 00 00 00 00 00, READ SECTORS, READ, 4096, 1",
        "0x102, 00 01 00 04 00 01 20 00 00 00 00 00 00 00 00 00, READ SECTORS, READ, -1, 1",
        // NCQ as the device sees it, and as a miniport leaves an ATA_READ that it turned into NCQ.
        "0x100, 00 f8 08 0a 00 40 60 00 01 00 00 00 00 00 00 00, READ FPDMA QUEUED, READ, 2568, 256",
        "0x102, 00 10 08 0a 00 40 60 00 00 00 00 00 00 00 00 00, READ FPDMA QUEUED, READ, 2568, 16",
        "0x100, 00 08 00 10 00 40 40 00 00 00 00 00 00 00 00 00, READ VERIFY SECTORS, OTHER, 4096, 8",
        "0x104, 00 00 00 00 00 40 e5 00 00 00 00 00 00 00 00 00, CHECK POWER MODE, OTHER, -1, -1",
        "0x100, 01 01 00 00 00 40 06 00 00 00 00 00 00 00 00 00, DATA SET MANAGEMENT, TRIM, -1, -1",
        "0x100, 00 00 00 00 00 40 01 00 00 00 00 00 00 00 00 00, ATA 0x01, OTHER, -1, -1",
        "0x200, 28 00 00 00 02 bc 00 00 03 00 00 00 00 00 00 00, READ(10), READ, 700, 3",
        "0x200, a8 00 80 00 00 00 00 01 00 00 00 00 00 00 00 00, READ(12), READ, 2147483648, 65536",
        "0x404, 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00, LUN_RESET, OTHER, -1, -1"
    })
    void decodesWhatAnIrbAsksFor(int function, String union, String command, Op op, long lba, long sectors) {
        Irb irb = new Irb().function(function);
        byte[] bytes = HexFormat.ofDelimiter(" ").parseHex(union);
        for (int i = 0; i < bytes.length; i++) {
            irb.unionByte(i, bytes[i]);
        }
        assertThat(List.of(
                        Addressing.commandName(irb), Addressing.op(irb), Addressing.lba(irb), Addressing.sectors(irb)))
                .containsExactly(command, op, lba, sectors);
    }

    @Test
    void everyAddressedCommandReadsBackAsItWasWritten() {
        Random random = new Random(1);
        for (AtaOpcode opcode : Arrays.stream(AtaOpcode.values())
                .filter(AtaOpcode::addressesSectors)
                .toList()) {
            for (int sectors : new int[] {1, 255, opcode.is48Bit() ? 65536 : 256}) {
                long lba = random.nextLong(1L << (opcode.is48Bit() ? 48 : 28));
                Irb irb = Commands.ata(new Irb(), opcode, lba, sectors, 512);
                assertThat(List.of(Addressing.lba(irb), Addressing.sectors(irb)))
                        .as("%s", opcode)
                        .containsExactly(lba, (long) sectors);
            }
        }
    }

    @Test
    void aTrimOfTerabytesAddsUpFromItsRanges() {
        long sectors = 8_000_000_000L;
        Submission trim = new Submission();
        trim.data = new byte[TrimRanges.blocksFor(sectors) * TrimRanges.BLOCK_BYTES];
        Commands.trim(trim.irb, TrimRanges.encode(ByteBuffer.wrap(trim.data), 1L << 33, sectors));
        assertThat(List.of(trim.lba(), trim.sectors(), trim.bytes(512)))
                .containsExactly(1L << 33, sectors, sectors * 512);
    }

    @Test
    void unknownValuesAreNamedInHex() {
        assertThat(IrbStatus.name(0x23)).isEqualTo("DEVICE_ERROR|AUTOSENSE_VALID");
        assertThat(IrbStatus.name(0xCE)).isEqualTo("0x0E|INTERNAL_ERROR|FORCE_ENUM_DEVICE1_NEEDED");
        assertThat(IrbFlags.names(0x1_004A)).isEqualTo("USE_DMA|48BIT|DATA_IN|0x10000");
        assertThat(IrbFunction.name(0x4FF)).isEqualTo("0x4FF");
    }

    @Test
    void senseIsReadInBothFormats() {
        HexFormat hex = HexFormat.of();
        assertThat(Sense.parse(hex.parseHex("f00003000002bc0a00000000110000000000")))
                .isEqualTo(new Sense(3, 0x11, 0, 700));
        assertThat(Sense.parse(hex.parseHex("720b14000000000c000a800000000000094d31c7")))
                .isEqualTo(new Sense(0xB, 0x14, 0, 156053959));
        assertThat(Sense.parse(new Sense(6, 0x28, 0).toBytes())).isEqualTo(new Sense(6, 0x28, 0));
        assertThat(Sense.parse(new byte[18])).isNull();
    }
}
