package bursar;

import java.io.EOFException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.nio.file.attribute.UserPrincipal;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import jdk.net.ExtendedSocketOptions;

/** One connection to the service, for one fetch. Closing it wipes the reply. */
final class Connection implements AutoCloseable {
    private static final int MAGIC = 'B' << 24 | 'S' << 16 | 'R' << 8 | 1;
    private static final int HEADER_SIZE = 8;
    private static final int LARGEST_REPLY = 5 << 20;
    private static final int TIMEOUT_SECONDS = 30;

    private final SocketChannel channel = SocketChannel.open(StandardProtocolFamily.UNIX);

    /** Outside the heap, where the collector would leave copies behind. */
    private ByteBuffer reply = ByteBuffer.allocate(0);

    private interface Step {
        void run() throws IOException;
    }

    Connection() throws IOException {}

    void open(String socket) throws IOException {
        inTime(() -> channel.connect(UnixDomainSocketAddress.of(socket)));
    }

    UserPrincipal peer() throws IOException {
        return channel.getOption(ExtendedSocketOptions.SO_PEERCRED).user();
    }

    /** Sends the fields as one frame. The reply's record lasts until the next call. */
    ByteBuffer call(byte[]... fields) throws IOException {
        int size = Arrays.stream(fields).mapToInt(field -> field.length).sum();
        ByteBuffer request = ByteBuffer.allocate(HEADER_SIZE + size).putInt(MAGIC).putInt(size);
        Arrays.stream(fields).forEach(request::put);
        inTime(() -> {
            channel.write(request.flip());
            receive();
        });
        return reply;
    }

    @Override
    public void close() throws IOException {
        wipe();
        channel.close();
    }

    private void receive() throws IOException {
        ByteBuffer header = ByteBuffer.allocate(HEADER_SIZE);
        fill(header);
        int size = header.getInt(Integer.BYTES);
        if (header.getInt(0) != MAGIC || size < 0 || size > LARGEST_REPLY) {
            throw Fields.unusable();
        }
        wipe();
        reply = ByteBuffer.allocateDirect(size);
        fill(reply);
    }

    private void fill(ByteBuffer room) throws IOException {
        while (room.hasRemaining()) {
            if (channel.read(room) < 0) {
                throw new EOFException("it closed the connection");
            }
        }
        room.flip();
    }

    private void wipe() {
        reply.clear().put(new byte[reply.capacity()]);
    }

    /** A blocking channel has no time-out of its own, but gives up when it is closed. */
    private void inTime(Step step) throws IOException {
        CompletableFuture<Void> alarm = new CompletableFuture<Void>().orTimeout(TIMEOUT_SECONDS, TimeUnit.SECONDS);
        alarm.whenComplete((done, late) -> {
            if (late != null) {
                abandon();
            }
        });
        try {
            step.run();
        } catch (IOException cause) {
            throw alarm.isDone() ? new InterruptedIOException("it did not answer in time") : cause;
        } finally {
            alarm.complete(null);
        }
    }

    private void abandon() {
        try {
            channel.close();
        } catch (IOException ignored) {
            // The step that was waiting reports the failure.
        }
    }
}
