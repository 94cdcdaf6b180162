package dev.irbtrace.capture.nbd;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.SocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;

/** An NBD client that sends whatever it is told to, right or wrong. */
final class RawClient implements AutoCloseable {
    final DataInputStream in;
    final DataOutputStream out;
    private final SocketChannel socket;

    /** Connects and reads the greeting. */
    RawClient(SocketAddress address) throws IOException {
        socket = SocketChannel.open(address);
        in = new DataInputStream(Channels.newInputStream(socket));
        out = new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(socket)));
        in.readFully(new byte[18]);
    }

    /** Negotiates the old way, which the real clients of the other tests do not. */
    static RawClient connect(SocketAddress address) throws IOException {
        RawClient client = new RawClient(address);
        client.out.writeInt(Nbd.FIXED_NEWSTYLE);
        client.option(Nbd.OPT_EXPORT_NAME, 0);
        client.in.readFully(new byte[8 + 2 + 124]);
        return client;
    }

    void option(int option, int announcedBytes) throws IOException {
        out.writeLong(Nbd.OPTION_MAGIC);
        out.writeInt(option);
        out.writeInt(announcedBytes);
        out.flush();
    }

    /** Does not flush, so that many can leave in one piece. */
    void send(int type, int flags, long offset, int length, byte[] payload) throws IOException {
        out.writeInt(Nbd.REQUEST_MAGIC);
        out.writeShort(flags);
        out.writeShort(type);
        out.writeLong(offset);
        out.writeLong(offset);
        out.writeInt(length);
        out.write(payload);
    }

    /** The error of the next reply. */
    int reply() throws IOException {
        out.flush();
        assertThat(in.readInt()).isEqualTo(Nbd.REPLY_MAGIC);
        int error = in.readInt();
        in.readFully(new byte[8]);
        return error;
    }

    int call(int type, int flags, long offset, int length) throws IOException {
        send(type, flags, offset, length, new byte[type == Nbd.WRITE ? length : 0]);
        return reply();
    }

    byte[] read(long offset, int length) throws IOException {
        assertThat(call(Nbd.READ, 0, offset, length)).isZero();
        return in.readNBytes(length);
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
