package dev.irbtrace.cli;

import dev.irbtrace.miniport.Clock;
import dev.irbtrace.miniport.Devices;

/** The values of --clock. */
enum ClockKind {
    REAL,
    VIRTUAL;

    Clock create() {
        return this == REAL ? Clock.system() : Clock.virtual();
    }

    /** Refuses a real device on the virtual clock. */
    void check(Subcommand command, String device) {
        if (this == VIRTUAL && !Devices.isEmulated(device)) {
            throw command.usageError("--clock virtual needs an emulated device, and " + device + " is a real one");
        }
    }
}
