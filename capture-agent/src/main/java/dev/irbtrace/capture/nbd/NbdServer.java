package dev.irbtrace.capture.nbd;

import dev.irbtrace.miniport.EventLoop;
import dev.irbtrace.miniport.Port;
import dev.irbtrace.miniport.Timer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.SelectionKey;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** Exports each device of a port over NBD. It works whenever the port's loop runs on the given {@link SocketClock}. */
public final class NbdServer {
    private static final long PATROL_INTERVAL_NANOS = TimeUnit.SECONDS.toNanos(1);
    private static final long HANDSHAKE_LIMIT_NANOS = TimeUnit.SECONDS.toNanos(30);
    private static final long HOARDING_LIMIT_NANOS = TimeUnit.SECONDS.toNanos(2);
    private static final long SHUTDOWN_GRACE_NANOS = TimeUnit.SECONDS.toNanos(3);

    private final NbdListener listener;
    private final SocketClock clock;
    private final Port port;
    private final Consumer<String> warnings;
    private final List<Export> exports;
    private final BufferPool pool = new BufferPool();
    private final List<Connection> connections = new ArrayList<>();
    private final Timer patrol;
    private final SelectionKey accepting;
    private boolean hasWork;
    private long clientCount;

    public NbdServer(NbdListener listener, SocketClock clock, Port port, Consumer<String> warnings) {
        this.listener = listener;
        this.clock = clock;
        this.port = port;
        this.warnings = warnings;
        this.exports =
                port.devices().stream().map(device -> new Export(port, device)).toList();
        this.patrol = port.loop().newTimer(this::patrol);
        try {
            this.accepting = listener.channel.register(clock.selector, SelectionKey.OP_ACCEPT, (Runnable) this::accept);
        } catch (IOException closed) {
            throw new UncheckedIOException(closed);
        }
        clock.beforeWaiting(this::sendReplies);
        patrol.fireAt(0);
    }

    /** Serves until {@code stopped} holds, then gives the requests in flight a few seconds to be answered. */
    public void serveUntil(BooleanSupplier stopped) {
        EventLoop loop = port.loop();
        try {
            loop.runUntil(stopped);
            accepting.cancel();
            listener.close();
            connections.forEach(Connection::endInput);
            Timer grace = loop.newTimer(() -> {});
            grace.fireAt(loop.nowNanos() + SHUTDOWN_GRACE_NANOS);
            loop.runUntil(() -> !grace.isPending()
                    || (port.outstanding() == 0 && connections.stream().noneMatch(Connection::isOpen)));
        } finally {
            patrol.cancel();
            connections.forEach(Connection::close);
        }
    }

    private void accept() {
        try {
            SocketChannel socket = listener.channel.accept();
            if (socket != null) {
                admit(socket);
            }
        } catch (IOException failure) {
            // Out of file descriptors, most likely. Trying again at once would only spin.
            accepting.interestOps(0);
            warnings.accept("cannot accept an NBD client: " + failure.getMessage());
        }
    }

    private void admit(SocketChannel socket) throws IOException {
        String client = "NBD client " + ++clientCount + " ";
        connections.removeIf(connection -> !connection.isOpen());
        if (connections.size() >= Nbd.MAX_CONNECTIONS) {
            // One that never finished its greeting makes room, so that silent clients cannot lock out the rest.
            Optional<Connection> silent = connections.stream()
                    .filter(each -> each.handshakeNanos() > 0)
                    .findFirst();
            if (silent.isEmpty()) {
                warnings.accept(
                        client + "was turned away: " + Nbd.MAX_CONNECTIONS + " are connected, which is the limit");
                socket.close();
                return;
            }
            silent.get().drop("it had not finished its handshake, and its place was needed");
        }
        connections.add(new Connection(
                socket, clock, exports, pool, () -> hasWork = true, text -> warnings.accept(client + text)));
    }

    /** Runs when the loop has nothing more urgent, so that replies which ended together leave together. */
    private boolean sendReplies() {
        boolean worked = hasWork;
        hasWork = false;
        for (int i = 0; i < connections.size(); i++) {
            Connection connection = connections.get(i);
            if (worked && connection.hasReplies()) {
                connection.advance();
            }
        }
        for (int i = 0; i < connections.size(); i++) {
            if (connections.get(i).lacksMemory()) {
                connections.get(i).advance();
                // It may now have started requests, whose timers the loop has to look at before it sleeps.
                worked |= !connections.get(i).lacksMemory() || port.outstanding() > 0;
            }
        }
        return worked;
    }

    private void patrol() {
        long starvedCount = connections.stream().filter(Connection::lacksMemory).count();
        for (Connection connection : connections) {
            boolean othersStarve = starvedCount > (connection.lacksMemory() ? 1 : 0);
            if (connection.isOpen() && connection.handshakeNanos() > HANDSHAKE_LIMIT_NANOS) {
                connection.drop("it did not finish its handshake within 30 s");
            } else if (connection.isOpen() && othersStarve && connection.hoardingNanos() > HOARDING_LIMIT_NANOS) {
                connection.drop("it stalled for 2 s on buffers that other clients were waiting for");
            }
        }
        if (accepting.isValid()) {
            accepting.interestOps(SelectionKey.OP_ACCEPT);
        }
        patrol.fireAt(clock.nowNanos() + PATROL_INTERVAL_NANOS);
    }
}
