package dev.irbtrace.miniport.emulated;

import dev.irbtrace.miniport.ata.Answer;
import dev.irbtrace.schema.Addressing;

/** The subcommands of SMART. */
final class SmartCommand {
    // LBA high and mid: the key that every call needs, and the answer of a disk that is failing.
    private static final int KEY = 0xC24F, FAILING = 0x2CF4;
    private static final int ENABLE = 0xD8;
    private static final int CAPTIVE = 0x80, ABORT_TEST = 127;

    private SmartCommand() {}

    static void run(AtaDisk disk, Command command) {
        Smart smart = disk.smart;
        Answer answer = command.answer;
        int feature = command.irb.features() & 0xFF;
        int lbaLow = (int) command.irb.address() & 0xFF;
        if ((command.irb.address() >>> 8 & 0xFFFF) != KEY || (!smart.isEnabled() && feature != ENABLE)) {
            answer.abort();
            return;
        }
        switch (feature) {
            case 0xD0 -> answer.reply(smart.data(disk.nowNanos()));
            case 0xD1 -> answer.reply(smart.thresholds());
            // Autosave, save and automatic offline: the attributes are always current.
            case 0xD2, 0xD3, 0xDB -> {}
            case 0xD4 -> selfTest(disk, command, lbaLow);
            case 0xD5 -> smart.logs().read(command, false, 0, command.irb.count() & 0xFF);
            case 0xD6 -> smart.logs().write(command, 0, command.irb.count() & 0xFF);
            case ENABLE, 0xD9 -> smart.enable(feature == ENABLE);
            case 0xDA -> reportHealth(command, smart.isFailing());
            default -> answer.abort();
        }
    }

    /** A test is over at once. Every kind reads the whole medium. */
    private static void selfTest(AtaDisk disk, Command command, int test) {
        if (test == 0 || test == ABORT_TEST) {
            return;
        } else if ((test & ~CAPTIVE) > 3 || test == CAPTIVE) {
            command.answer.abort();
            return;
        }
        long badLba = disk.firstBadSector();
        disk.smart.recordSelfTest(test, badLba, disk.nowNanos());
        if (badLba != Addressing.UNKNOWN && (test & CAPTIVE) != 0) {
            command.answer.abort();
            reportHealth(command, true);
        }
    }

    private static void reportHealth(Command command, boolean failing) {
        command.answer.address((long) (failing ? FAILING : KEY) << 8, command.irb.deviceRegister());
    }
}
