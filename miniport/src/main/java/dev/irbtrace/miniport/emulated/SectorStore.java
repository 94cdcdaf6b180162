package dev.irbtrace.miniport.emulated;

import static dev.irbtrace.schema.Addressing.UNKNOWN;

import dev.irbtrace.miniport.fault.Fault;
import dev.irbtrace.miniport.fault.FaultKind;
import dev.irbtrace.miniport.fault.FaultSet;
import dev.irbtrace.miniport.fault.Verdict;
import dev.irbtrace.miniport.storage.WriteCache;
import dev.irbtrace.schema.DeviceDescription;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;

/** Moves the sectors of a command between its buffer and the medium, as far as its verdict lets them go. */
final class SectorStore implements Closeable {
    final WriteCache cache;
    private final int sectorBytes;
    private final FaultSet faults;

    SectorStore(WriteCache cache, DeviceDescription device, FaultSet faults) {
        this.cache = cache;
        this.sectorBytes = device.logicalSectorBytes();
        this.faults = faults;
    }

    /** How many of the command's sectors come before its failure. */
    static long goodSectors(Command command) {
        Fault failure = command.verdict.failure();
        if (failure == null) {
            return command.sectors;
        } else if (failure.kind() == FaultKind.ICRC) {
            return 0;
        } else if (command.verdict.failureLba() != UNKNOWN) {
            return command.verdict.failureLba() - command.lba;
        }
        return failure.kind() == FaultKind.UNDERRUN ? command.sectors / 2 : 0;
    }

    /** Reads the command's first sectors. After an overrun the buffer has the whole sectors that fit. */
    void read(Command command, long sectors) throws IOException {
        command.answer.transferred(sectors * sectorBytes);
        ByteBuffer data = command.answer.roomBytes() > 0 ? command.irb.dataBuffer() : null;
        if (data != null) {
            long fitting = Math.min(sectors, command.answer.roomBytes() / sectorBytes);
            read(command.verdict, command.lba, fitting, data);
        }
    }

    void read(Verdict verdict, long lba, long sectors, ByteBuffer data) throws IOException {
        cache.read(lba * sectorBytes, data, (int) sectors * sectorBytes);
        verdict.flipBits(data, lba, sectors, sectorBytes);
    }

    /** Writes the command's first sectors, and returns how many: none if the IRB does not bring them all. */
    long write(Command command, long sectors, long nowNanos) throws IOException {
        command.answer.transferred(sectors * sectorBytes);
        if (sectors == 0 || command.answer.broughtBytes() < sectors * sectorBytes) {
            return 0;
        }
        ByteBuffer data = command.irb.dataBuffer();
        if (data != null) {
            store(command, (int) sectors, data);
        }
        faults.heal(command.lba, command.lba + sectors, nowNanos);
        return sectors;
    }

    long firstBadSector(long nowNanos) {
        return faults.firstBadSector(nowNanos);
    }

    void discard(long lba, long sectors) throws IOException {
        cache.discard(lba * sectorBytes, sectors * sectorBytes);
    }

    @Override
    public void close() throws IOException {
        cache.close();
    }

    private void store(Command command, int sectors, ByteBuffer data) throws IOException {
        command.verdict.flipBits(data, command.lba, sectors, sectorBytes);
        try {
            if (command.cached) {
                cache.write(command.offsetBytes(), data, sectors * sectorBytes);
            } else {
                cache.writeThrough(command.offsetBytes(), data, sectors * sectorBytes);
            }
        } finally {
            // The caller's buffer must stay as it was.
            command.verdict.flipBits(data, command.lba, sectors, sectorBytes);
        }
    }
}
