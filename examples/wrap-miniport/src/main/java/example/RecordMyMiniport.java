package example;

import dev.irbtrace.capture.CapturingMiniport;
import dev.irbtrace.miniport.ActiveIrb;
import dev.irbtrace.miniport.Clock;
import dev.irbtrace.miniport.EventLoop;
import dev.irbtrace.miniport.Port;
import dev.irbtrace.schema.Commands;
import dev.irbtrace.schema.TraceSink;
import dev.irbtrace.transport.TraceFiles;
import java.nio.file.Path;

/** Wraps a miniport, sends it three flushes, and leaves the trace in the file that the argument names. */
public final class RecordMyMiniport {
    private RecordMyMiniport() {}

    public static void main(String[] args) {
        TraceSink sink = TraceFiles.create(Path.of(args[0]), true);
        try (Port port = new Port(new EventLoop(Clock.virtual()), new CapturingMiniport(new MyMiniport(), sink))) {
            for (int i = 0; i < 3; i++) {
                ActiveIrb irb = port.allocate(0);
                Commands.flush(irb);
                port.submit(irb, ended -> {});
            }
            port.drain();
        }
    }
}
