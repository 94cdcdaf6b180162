package dev.irbtrace.miniport.emulated;

import static dev.irbtrace.schema.Addressing.UNKNOWN;

import dev.irbtrace.miniport.ata.Answer;
import dev.irbtrace.miniport.ata.IdentifyData;
import dev.irbtrace.miniport.fault.Fault;
import dev.irbtrace.miniport.fault.FaultKind;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.AtaOpcode;
import dev.irbtrace.schema.AtaRegisters;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbFunction;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.PacketOpcode;
import dev.irbtrace.schema.Sense;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** An ATAPI CD drive: its tray, its sense data and its reads. {@link PacketCommandTable} lists all that it knows. */
final class CdDrive implements Drive {
    static final Sense BAD_FIELD = new Sense(Sense.ILLEGAL_REQUEST, 0x24, 0);

    private static final Sense NOTHING = new Sense(Sense.NO_SENSE, 0, 0);
    private static final Sense UNKNOWN_COMMAND = new Sense(Sense.ILLEGAL_REQUEST, 0x20, 0);
    private static final Sense NO_MEDIUM = new Sense(Sense.NOT_READY, 0x3A, 0);
    private static final Sense REMOVAL_PREVENTED = new Sense(Sense.ILLEGAL_REQUEST, 0x53, 0x02);
    private static final Sense MEDIUM_CHANGED = new Sense(Sense.UNIT_ATTENTION, 0x28, 0);
    private static final Sense WAS_RESET = new Sense(Sense.UNIT_ATTENTION, 0x29, 0);
    private static final int NO_EVENT = 0, NEW_MEDIUM = 2, MEDIUM_REMOVED = 3;
    private static final int SIGNATURE = 0xEB_1401;

    final DeviceDescription device;
    private final SectorStore store;
    private final PowerState power = new PowerState();
    private Sense sense = NOTHING;
    private @Nullable Sense attention;
    private boolean trayOpen;
    private boolean locked;
    private int mediaEvent = NO_EVENT;

    CdDrive(DeviceDescription device, SectorStore store) {
        this.device = device;
        this.store = store;
    }

    @Override
    public IdentifyData identify() {
        return IdentifyData.of(device).feature(82, 3, true);
    }

    @Override
    public boolean isAsleep() {
        return power.isAsleep();
    }

    @Override
    public boolean begin(Command command, long nowNanos) {
        return !trayOpen && power.begin(command.op(), nowNanos);
    }

    @Override
    public boolean mayCache(Command command) {
        return true;
    }

    @Override
    public void execute(Command command, long nowNanos) throws IOException {
        if (IrbFunction.isAta(command.irb.function())) {
            executeAta(command);
            return;
        }
        PacketOpcode opcode = Addressing.packet(command.irb);
        PacketCommandTable.Row row = PacketCommandTable.rowFor(opcode);
        sense = opcode == PacketOpcode.REQUEST_SENSE ? sense : NOTHING;
        if (attention != null && (row == null || row.needs() != PacketCommandTable.Needs.NOTHING)) {
            fail(command, attention);
            attention = null;
        } else if (row == null) {
            fail(command, UNKNOWN_COMMAND);
        } else if (trayOpen && row.needs() == PacketCommandTable.Needs.MEDIUM) {
            fail(command, NO_MEDIUM);
        } else if (command.op == Op.READ || !failAsJudged(command)) {
            row.handler().run(this, command);
        }
    }

    @Override
    public void flush() {}

    @Override
    public void standBy() {
        power.standBy();
    }

    @Override
    public void reset() {
        power.reset();
        locked = false;
        sense = NOTHING;
        attention = WAS_RESET;
    }

    @Override
    public void cutPower() {
        reset();
        power.powerOn();
    }

    @Override
    public void close() throws IOException {
        store.close();
    }

    boolean isTrayOpen() {
        return trayOpen;
    }

    boolean isLocked() {
        return locked;
    }

    /** Each media event is reported once. */
    int takeMediaEvent() {
        int event = mediaEvent;
        mediaEvent = NO_EVENT;
        return event;
    }

    void fail(Command command, Sense reason) {
        sense = reason;
        command.answer.fail(reason.key() << 4);
        command.irb.errorLba(reason.information());
    }

    /** The sense of the last command, or else a pending unit attention. Either is then cleared. */
    void requestSense(Command command) {
        if (sense.equals(NOTHING) && attention != null) {
            sense = attention;
            attention = null;
        }
        command.answer.reply(sense.toBytes(), Math.min(Sense.FIXED_FORMAT_BYTES, command.irb.unionByte(4)));
        sense = NOTHING;
    }

    void preventRemoval(Command command) {
        locked = (command.irb.unionByte(4) & 1) != 0;
    }

    void startOrStop(Command command) {
        boolean start = (command.irb.unionByte(4) & 1) != 0;
        boolean movesTray = (command.irb.unionByte(4) & 2) != 0;
        if (movesTray && !start && locked) {
            fail(command, REMOVAL_PREVENTED);
        } else if (movesTray && trayOpen == start) {
            trayOpen = !start;
            mediaEvent = start ? NEW_MEDIUM : MEDIUM_REMOVED;
            attention = start ? MEDIUM_CHANGED : null;
        } else if (start) {
            power.idle();
        } else {
            power.standBy();
        }
    }

    void seek(Command command) {
        requireBlocks(command, command.irb.cdbField(2, 4), 1);
    }

    void read(Command command) throws IOException {
        if (requireBlocks(command, command.lba, command.sectors)) {
            store.read(command, SectorStore.goodSectors(command));
            failAsJudged(command);
        }
    }

    /** Byte 9 selects what to return of each block: nothing, its user data, or the whole frame. */
    void readCd(Command command) throws IOException {
        int selection = command.irb.unionByte(9) & 0xF8;
        if (selection == 0x10) {
            read(command);
        } else if (selection != 0 && selection != 0xF8) {
            fail(command, BAD_FIELD);
        } else if (requireBlocks(command, command.lba, command.sectors)) {
            readFrames(command, selection == 0 ? 0 : SectorStore.goodSectors(command));
            failAsJudged(command);
        }
    }

    private void readFrames(Command command, long count) throws IOException {
        command.answer.transferred(count * CdFrame.BYTES);
        ByteBuffer data = command.answer.roomBytes() > 0 ? command.irb.dataBuffer() : null;
        ByteBuffer block = ByteBuffer.allocate(DeviceSpec.CD_BLOCK_BYTES);
        for (int i = 0; data != null && i < Math.min(count, command.answer.roomBytes() / CdFrame.BYTES); i++) {
            store.read(command.verdict, command.lba + i, 1, block);
            data.put(i * CdFrame.BYTES, CdFrame.around(block.array(), command.lba + i));
        }
    }

    private boolean requireBlocks(Command command, long lba, long count) {
        boolean exist = lba + count <= device.sectorCount();
        if (!exist) {
            fail(command, new Sense(Sense.ILLEGAL_REQUEST, 0x21, 0, Math.max(lba, device.sectorCount())));
        }
        return exist;
    }

    private boolean failAsJudged(Command command) {
        Fault failure = command.verdict.failure();
        if (failure == null || failure.kind() == FaultKind.UNDERRUN) {
            return false;
        }
        long faultyLba = command.verdict.failureLba();
        long blamedLba = faultyLba == UNKNOWN ? command.lba : faultyLba;
        Sense given = failure.sense();
        fail(
                command,
                given != null
                        ? new Sense(given.key(), given.asc(), given.ascq(), faultyLba)
                        : switch (failure.kind()) {
                            case UNC -> new Sense(Sense.MEDIUM_ERROR, 0x11, 0, blamedLba);
                            case IDNF -> new Sense(Sense.ILLEGAL_REQUEST, 0x21, 0, blamedLba);
                            case ICRC -> new Sense(Sense.ABORTED_COMMAND, 0x47, 0);
                            case DEVICE_FAULT -> new Sense(Sense.HARDWARE_ERROR, 0x44, 0);
                            default -> new Sense(Sense.ABORTED_COMMAND, 0, 0, faultyLba);
                        });
        return true;
    }

    /** The few ATA commands that a packet device has. */
    private void executeAta(Command command) {
        Answer answer = command.answer;
        Fault failure = command.verdict.failure();
        switch (command.opcode == null || failure != null ? AtaOpcode.NOP : command.opcode) {
            case IDENTIFY_PACKET_DEVICE -> answer.reply(identify().toBytes());
            case CHECK_POWER_MODE -> answer.count(power.modeRegister());
            case STANDBY_IMMEDIATE -> power.standBy();
            case IDLE_IMMEDIATE -> power.idle();
            case SLEEP -> power.sleep();
            case DEVICE_RESET, EXECUTE_DEVICE_DIAGNOSTIC -> {
                reset();
                leaveSignature(answer).status(AtaRegisters.STATUS_GOOD, 0x01);
            }
            case SET_FEATURES -> {
                if ((command.irb.features() & 0xFF) != 0x03
                        || !AtaSettings.isTransferMode(command.irb.count() & 0xFF)) {
                    answer.abort();
                }
            }
            case IDENTIFY_DEVICE, READ_SECTORS -> leaveSignature(answer).abort();
            default -> answer.abort();
        }
    }

    private static Answer leaveSignature(Answer answer) {
        answer.count(1);
        answer.address(SIGNATURE, 0);
        return answer;
    }
}
