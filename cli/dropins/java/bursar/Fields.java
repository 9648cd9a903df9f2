package bursar;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;

/** The records of docs/internals/wire.md. */
final class Fields {
    private Fields() {}

    static byte[] encode(String name, char type, byte[] value) {
        return ByteBuffer.allocate(1 + name.length() + 1 + Integer.BYTES + value.length)
                .put((byte) name.length()).put(name.getBytes(UTF_8))
                .put((byte) type).putInt(value.length).put(value).array();
    }

    static byte[] text(String name, String text) {
        return encode(name, 't', (text + '\0').getBytes(UTF_8));
    }

    /** A view of the first such field's value, or null. */
    static ByteBuffer find(ByteBuffer record, String name, char type) throws BursarException {
        ByteBuffer wanted = ByteBuffer.wrap(name.getBytes(UTF_8));
        try {
            for (ByteBuffer rest = record.duplicate(); rest.hasRemaining(); ) {
                ByteBuffer itsName = take(rest, Byte.toUnsignedInt(rest.get()));
                byte itsType = rest.get();
                ByteBuffer value = take(rest, rest.getInt());
                if (itsType == type && itsName.equals(wanted)) {
                    return value;
                }
            }
            return null;
        } catch (BufferUnderflowException | IndexOutOfBoundsException cutShort) {
            throw unusable();
        }
    }

    static byte[] copy(ByteBuffer value) {
        byte[] bytes = new byte[value.remaining()];
        value.duplicate().get(bytes);
        return bytes;
    }

    static BursarException unusable() {
        return new BursarException(BursarException.FAILED, "the service's reply is unusable");
    }

    private static ByteBuffer take(ByteBuffer from, int size) {
        ByteBuffer taken = from.slice(from.position(), size);
        from.position(from.position() + size);
        return taken;
    }
}
