package dev.irbtrace.cli;

import dev.irbtrace.miniport.Clock;
import dev.irbtrace.miniport.DeviceSettings;
import dev.irbtrace.miniport.Devices;
import dev.irbtrace.miniport.EventLoop;
import dev.irbtrace.miniport.Port;
import dev.irbtrace.miniport.config.DeviceFiles;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.text.Escapes;
import dev.irbtrace.text.Units;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "device",
        description = "Describe a device, or print its device file or its IDENTIFY data.",
        footer = {
            "  irbtrace device ssd",
            "  irbtrace device hdd --yaml > my-disk.yaml",
            "  irbtrace device my-disk.yaml --identify | hdparm --Istdin",
            "  irbtrace device sg:/dev/sdb"
        })
final class DeviceCommand extends Subcommand {
    private static final List<String> FEATURE_NAMES =
            List.of("48-bit", "FUA", "TRIM", "zeroes after TRIM", "rotational", "read-only");
    private static final int WORDS_PER_LINE = 8;

    @Parameters(paramLabel = "DEVICE", description = "hdd, ssd, cdrom, null, a YAML device file, file:PATH or sg:PATH.")
    private String device;

    @Option(names = "--yaml", description = "Print the profile or device file, to start one's own from.")
    private boolean yaml;

    @Option(names = "--identify", description = "Print the IDENTIFY words, as hdparm --Istdin reads them.")
    private boolean identify;

    @Override
    public Integer call() {
        if (yaml && identify) {
            throw usageError("Give --yaml or --identify, not both");
        } else if (yaml && !Devices.isEmulated(device)) {
            throw usageError("Only a profile or a device file has YAML; 'irbtrace clone' makes one from a trace");
        } else if (yaml) {
            DeviceFiles.text(device)
                    .lines()
                    .map(Escapes::terminal)
                    .forEach(console().out()::println);
            return DONE;
        }
        try (Port port = new Port(new EventLoop(Clock.virtual()), Devices.open(device, DeviceSettings.defaults()))) {
            for (DeviceDescription each : port.devices()) {
                if (each.id() > 0) {
                    console().out().println();
                }
                if (identify) {
                    printWords(each);
                } else {
                    describe(each);
                }
            }
        }
        return DONE;
    }

    private void describe(DeviceDescription each) {
        row("name", each.name());
        row("kind", each.kind() == DeviceKind.CDROM ? "ATAPI CD drive" : "ATA disk");
        row("address", "channel " + each.channel() + ", target " + each.targetId() + ", LUN " + each.lun());
        for (String key : List.of("model", "serial", "firmware")) {
            row(key, each.attributes().getOrDefault(key, "unknown"));
        }
        row("size", Units.formatBytes(each.sizeBytes()) + " (" + Units.plural(each.sectorCount(), "sector") + ")");
        row("sector size", each.logicalSectorBytes() + " logical, " + each.physicalSectorBytes() + " physical");
        row("queue depth", Integer.toString(each.queueDepth()));
        row("max transfer", Units.formatBytes(each.maxTransferBytes()));
        row(
                "features",
                IntStream.range(0, FEATURE_NAMES.size())
                        .filter(bit -> each.has(1 << bit))
                        .mapToObj(FEATURE_NAMES::get)
                        .collect(Collectors.joining(", ")));
    }

    private void row(String label, String value) {
        console().out().printf("%-13s %s%n", label, Escapes.terminal(value));
    }

    private void printWords(DeviceDescription each) {
        if (each.identifyHex().isEmpty()) {
            throw new IrbtraceException(device + ": has no IDENTIFY data", "Leave out --identify");
        }
        ByteBuffer words =
                ByteBuffer.wrap(HexFormat.of().parseHex(each.identifyHex())).order(ByteOrder.LITTLE_ENDIAN);
        for (int count = 1; words.hasRemaining(); count++) {
            console().out().printf(count % WORDS_PER_LINE == 0 ? "%04x%n" : "%04x ", words.getShort());
        }
    }
}
