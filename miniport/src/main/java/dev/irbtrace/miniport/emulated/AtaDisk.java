package dev.irbtrace.miniport.emulated;

import static dev.irbtrace.schema.Addressing.UNKNOWN;
import static java.util.Objects.requireNonNull;

import dev.irbtrace.miniport.ata.IdentifyData;
import dev.irbtrace.miniport.ata.TrimCommand;
import dev.irbtrace.miniport.fault.Fault;
import dev.irbtrace.miniport.storage.ExtentMap;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.AtaRegisters;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.Op;
import java.io.IOException;

/** An ATA disk: its state, and the commands that touch the medium. {@link AtaCommandTable} lists all that it knows. */
final class AtaDisk implements Drive {
    final DeviceDescription device;
    final PowerState power = new PowerState();
    final Smart smart = new Smart();
    final AtaSettings settings;
    private final int rpm;
    private final SectorStore store;

    /** The sectors that WRITE UNCORRECTABLE has marked. */
    private final ExtentMap uncorrectable = new ExtentMap();

    private long nowNanos;

    AtaDisk(DeviceSpec spec, SectorStore store) {
        this.device = spec.description();
        this.rpm = spec.rpm();
        this.store = store;
        this.settings = new AtaSettings(spec.cacheBytes() > 0);
    }

    @Override
    public IdentifyData identify() {
        IdentifyData data = IdentifyData.of(device).word(217, rpm > 0 ? rpm : 1).feature(82, 3, true);
        data.feature(82, 0, smart.isEnabled()).feature(84, 0, true).feature(84, 1, true);
        if (device.has(DeviceDescription.LBA48)) {
            // General-purpose logs, also by DMA, and WRITE UNCORRECTABLE.
            data.feature(84, 5, true).bit(86, 15, true).word(119, 0x400C).word(120, 0x400C);
        }
        return settings.describeIn(data);
    }

    @Override
    public boolean isAsleep() {
        return power.isAsleep();
    }

    @Override
    public boolean begin(Command command, long nowNanos) {
        return power.begin(command.op(), nowNanos);
    }

    @Override
    public boolean mayCache(Command command) {
        return command.op == Op.WRITE
                ? settings.cachesWrites() && !Addressing.isFua(command.irb)
                : settings.looksAhead();
    }

    @Override
    public void execute(Command command, long nowNanos) throws IOException {
        this.nowNanos = nowNanos;
        AtaCommandTable.Handler handler = AtaCommandTable.handlerFor(command.opcode, this);
        boolean transfers = command.op == Op.READ || command.op == Op.WRITE;
        if (handler == null) {
            command.answer.abort();
        } else if (transfers || !failAsJudged(command)) {
            handler.run(this, command);
        }
        if (command.answer.hasFailed()) {
            smart.recordFailure(command, nowNanos);
        }
    }

    @Override
    public void flush() throws IOException {
        store.cache.flush();
    }

    @Override
    public void standBy() throws IOException {
        flush();
        power.standBy();
    }

    /** Settings outlive a reset, as Serial ATA's software settings preservation has it. So does the cache. */
    @Override
    public void reset() {
        power.reset();
    }

    @Override
    public void cutPower() {
        store.cache.lose();
        settings.restoreDefaults();
        power.powerOn();
        smart.recordPowerCut();
    }

    @Override
    public void close() throws IOException {
        store.close();
    }

    long nowNanos() {
        return nowNanos;
    }

    /** The first sector that a self-test would fail on, or {@link Addressing#UNKNOWN}. */
    long firstBadSector() {
        long faulty = store.firstBadSector(nowNanos);
        if (!uncorrectable.find(0, faulty == UNKNOWN ? Long.MAX_VALUE : faulty)) {
            return faulty;
        }
        return uncorrectable.start();
    }

    void read(Command command) throws IOException {
        if (!command.answer.requireSectors(command.lba, command.sectors)) {
            return;
        }
        long goodSectors = SectorStore.goodSectors(command);
        boolean marked = uncorrectable.find(command.lba, command.lba + goodSectors);
        goodSectors = marked ? Math.max(0, uncorrectable.start() - command.lba) : goodSectors;
        if (requireNonNull(command.opcode).op() == Op.READ) {
            store.read(command, goodSectors);
            smart.countRead(goodSectors);
        }
        if (marked) {
            command.answer.failAt(AtaRegisters.ERROR_UNC, command.lba + goodSectors);
        } else {
            failAsJudged(command);
        }
    }

    void write(Command command) throws IOException {
        if (command.answer.requireSectors(command.lba, command.sectors)) {
            long written = store.write(command, SectorStore.goodSectors(command), nowNanos);
            uncorrectable.remove(command.lba, command.lba + written);
            smart.countWritten(command.lba, written);
            failAsJudged(command);
        }
    }

    void writeUncorrectable(Command command) {
        int feature = command.irb.features() & 0xFF;
        if (feature != 0x55 && feature != 0xAA) {
            command.answer.abort();
        } else if (command.answer.requireSectors(command.lba, command.sectors)) {
            uncorrectable.put(command.lba, command.lba + command.sectors, 0);
        }
    }

    void trim(Command command) throws IOException {
        for (TrimCommand.Range range : TrimCommand.ranges(command.irb, command.answer)) {
            store.discard(range.lba(), range.sectors());
            uncorrectable.remove(range.lba(), range.lba() + range.sectors());
        }
    }

    /** Reports the command's fault, and says whether it has one that ends in an error. */
    private static boolean failAsJudged(Command command) {
        Fault failure = command.verdict.failure();
        if (failure == null) {
            return false;
        }
        long faultyLba = command.verdict.failureLba();
        long blamedLba = faultyLba == UNKNOWN ? command.lba : faultyLba;
        switch (failure.kind()) {
            case UNC -> command.answer.failAt(AtaRegisters.ERROR_UNC, blamedLba);
            case IDNF -> command.answer.failAt(AtaRegisters.ERROR_IDNF, blamedLba);
            case ICRC -> command.answer.fail(AtaRegisters.ERROR_ICRC | AtaRegisters.ERROR_ABRT);
            case DEVICE_FAULT -> command.answer.deviceFault();
            case UNDERRUN -> {}
            default -> command.answer.failAt(AtaRegisters.ERROR_ABRT, faultyLba);
        }
        return command.answer.hasFailed();
    }
}
