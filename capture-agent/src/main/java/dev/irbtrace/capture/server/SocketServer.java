package dev.irbtrace.capture.server;

import dev.irbtrace.io.CloseOnFailure;
import dev.irbtrace.miniport.Port;
import dev.irbtrace.miniport.Timer;
import dev.irbtrace.miniport.internal.TimeLimit;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.text.Units;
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

/** Serves a port's devices by a {@link Protocol}. It works whenever the port's loop runs on the {@link SocketClock}. */
public final class SocketServer {
    static final int MAX_CONNECTIONS = 128;

    private static final long CHECK_INTERVAL_NANOS = TimeUnit.SECONDS.toNanos(1);
    private static final long HANDSHAKE_TIMEOUT_NANOS = TimeUnit.SECONDS.toNanos(30);
    private static final long STALL_TIMEOUT_NANOS = TimeUnit.SECONDS.toNanos(2);
    private static final long SHUTDOWN_GRACE_NANOS = TimeUnit.SECONDS.toNanos(3);

    private final SocketListener listener;
    private final SocketClock clock;
    private final Port port;
    private final Consumer<String> warnings;
    private final Protocol protocol;
    private final BufferPool pool = new BufferPool();
    private final List<Connection> connections = new ArrayList<>();
    private final Timer timeoutCheck;
    private final SelectionKey accepting;
    private boolean hasWork;
    private long clientCount;

    public SocketServer(
            SocketListener listener, SocketClock clock, Port port, Protocol protocol, Consumer<String> warnings) {
        this.listener = listener;
        this.clock = clock;
        this.port = port;
        this.warnings = warnings;
        this.protocol = protocol;
        this.timeoutCheck = port.loop().newTimer(this::checkTimeouts);
        try {
            this.accepting = listener.channel.register(clock.selector, SelectionKey.OP_ACCEPT, (Runnable) this::accept);
        } catch (IOException closed) {
            throw new UncheckedIOException(closed);
        }
        clock.beforeWaiting(this::sendReplies);
        timeoutCheck.fireAt(0);
    }

    /** The size and URI of each export, such as {@code ssd (1.00 TiB) at nbd://127.0.0.1:10809}. */
    public List<String> describeExports() {
        return port.devices().stream()
                .map(device -> device.name() + " (" + Units.formatBytes(device.sizeBytes())
                        + (device.has(DeviceDescription.READ_ONLY) ? ", read-only" : "") + ") at "
                        + protocol.uri(listener, device))
                .toList();
    }

    /** Serves until {@code stopped} holds, then gives the requests in flight a few seconds to be answered. */
    public void serveUntil(BooleanSupplier stopped) {
        try {
            port.loop().runUntil(stopped);
            accepting.cancel();
            listener.close();
            connections.forEach(Connection::endInput);
            TimeLimit.runUntil(port.loop(), this::isDrained, SHUTDOWN_GRACE_NANOS);
        } finally {
            timeoutCheck.cancel();
            connections.forEach(Connection::close);
        }
    }

    private boolean isDrained() {
        return port.outstanding() == 0 && connections.stream().noneMatch(Connection::isOpen);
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
            warnings.accept("cannot accept an " + protocol.clientNoun() + ": " + failure.getMessage());
        }
    }

    /** Makes the socket a connection, or else closes it. */
    void admit(SocketChannel socket) throws IOException {
        String client = protocol.clientNoun() + " " + ++clientCount + " ";
        Consumer<String> clientWarnings = text -> warnings.accept(client + text);
        try (CloseOnFailure opened = new CloseOnFailure()) {
            opened.add(socket);
            if (makeRoom()) {
                connections.add(new Connection(socket, clock, protocol, pool, () -> hasWork = true, clientWarnings));
                opened.keep();
            } else {
                clientWarnings.accept("was refused: " + MAX_CONNECTIONS + " are connected, which is the limit");
            }
        }
    }

    /** At the limit, drops a connection that is still in its handshake, so that idle clients cannot lock out others. */
    private boolean makeRoom() {
        connections.removeIf(connection -> !connection.isOpen());
        if (connections.size() < MAX_CONNECTIONS) {
            return true;
        }
        Optional<Connection> idle =
                connections.stream().filter(each -> each.handshakeNanos() > 0).findFirst();
        idle.ifPresent(each -> each.drop("it had not finished its handshake, and its place was needed"));
        return idle.isPresent();
    }

    /** Runs when the loop has nothing more urgent, so that several replies share one system call. */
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
            if (connections.get(i).needsBuffer()) {
                connections.get(i).advance();
                // It may now have started requests, whose timers the loop has to look at before it sleeps.
                worked |= !connections.get(i).needsBuffer() || port.outstanding() > 0;
            }
        }
        return worked;
    }

    private void checkTimeouts() {
        long starvedCount = connections.stream().filter(Connection::needsBuffer).count();
        for (Connection connection : connections) {
            boolean othersStarve = starvedCount > (connection.needsBuffer() ? 1 : 0);
            if (connection.isOpen() && connection.handshakeNanos() > HANDSHAKE_TIMEOUT_NANOS) {
                connection.drop("it did not finish its handshake within 30 s");
            } else if (connection.isOpen() && othersStarve && connection.stalledNanos() > STALL_TIMEOUT_NANOS) {
                connection.drop("it stalled for 2 s on buffers that other clients were waiting for");
            }
        }
        if (accepting.isValid()) {
            accepting.interestOps(SelectionKey.OP_ACCEPT);
        }
        timeoutCheck.fireAt(clock.nowNanos() + CHECK_INTERVAL_NANOS);
    }
}
