package dev.irbtrace.miniport.example;

import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.Miniport;
import dev.irbtrace.miniport.PortServices;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.AtaRegisters;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.IrbFlags;
import dev.irbtrace.schema.IrbFunction;
import dev.irbtrace.schema.IrbStatus;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.ReturnTaskFile;
import java.nio.ByteBuffer;
import java.util.List;

final class ZeroMiniport implements Miniport {
    private static final DeviceDescription DISK = DeviceDescription.disk(0, "zero")
            .withSectorCount(1 << 20)
            .withQueueDepth(1)
            .withMaxTransferBytes(1 << 20)
            .withFeatures(DeviceDescription.LBA48 | DeviceDescription.READ_ONLY);

    private PortServices port;

    @Override
    public List<DeviceDescription> start(PortServices port) {
        this.port = port;
        return List.of(DISK);
    }

    @Override
    public void buildIo(ActiveIrb irb) {
        boolean bothWays = irb.hasFlag(IrbFlags.DATA_IN) && irb.hasFlag(IrbFlags.DATA_OUT);
        boolean known =
                switch (irb.function()) {
                    case IrbFunction.ADAPTER_FLUSH,
                            IrbFunction.SHUTDOWN,
                            IrbFunction.POWER_CHANGE,
                            IrbFunction.LUN_RESET -> true;
                    default -> IrbFunction.isAta(irb.function()) && Addressing.op(irb) != Op.WRITE;
                };
        if (known && !bothWays) {
            irb.addFlags(IrbFlags.MAP_BUFFERS);
        } else {
            irb.irbStatus(IrbStatus.INVALID_REQUEST);
        }
    }

    @Override
    public void startIo(ActiveIrb irb) {
        irb.irbStatus(IrbStatus.SUCCESS);
        if (IrbFunction.isAta(irb.function())) {
            int error = Addressing.op(irb) == Op.READ ? read(irb) : AtaRegisters.ERROR_ABRT;
            irb.ataError(error).ataStatus(error == 0 ? AtaRegisters.STATUS_GOOD : AtaRegisters.STATUS_FAILED);
            if (error != 0) {
                irb.irbStatus(IrbStatus.DEVICE_ERROR).dataTransferLength(0);
            }
            irb.returnTaskFile(new ReturnTaskFile(
                    irb.ataStatus(),
                    error,
                    irb.count(),
                    irb.address(),
                    irb.deviceRegister(),
                    irb.hasFlag(IrbFlags.LBA48)));
        }
        port.completeRequest(irb);
    }

    @Override
    public boolean resetChannel(int channel) {
        return true; // It never holds an IRB.
    }

    private static int read(ActiveIrb irb) {
        if (Addressing.lba(irb) + Addressing.sectors(irb) > DISK.sectorCount()) {
            return AtaRegisters.ERROR_IDNF;
        }
        long wantedBytes = Addressing.sectors(irb) * DISK.logicalSectorBytes();
        if (wantedBytes != irb.dataTransferLength()) {
            irb.irbStatus(IrbStatus.DATALENGTH_MISMATCH);
            irb.dataTransferLength(Math.min(wantedBytes, irb.dataTransferLength()));
        }
        ByteBuffer data = irb.dataBuffer();
        if (data != null) {
            data.put(0, new byte[(int) irb.dataTransferLength()]);
        }
        return 0;
    }
}
