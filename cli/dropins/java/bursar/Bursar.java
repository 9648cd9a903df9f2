package bursar;

import static bursar.BursarException.FAILED;
import static bursar.BursarException.POLICY;
import static bursar.BursarException.UNAVAILABLE;
import static bursar.BursarException.USAGE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.util.Arrays;

/**
 * Fetches secrets from the Bursar service, at BURSAR_SOCKET or the default socket. The job is this
 * process. Each call is a fetch of its own, and any thread may make one. Overwrite the array once
 * it has been used.
 */
public final class Bursar {
    private static final String DEFAULT_SOCKET = "/run/bursar/bursar.sock";
    private static final int LONGEST_NAME = 1024; // The service has the real limit, which is lower.

    private Bursar() {}

    /**
     * Fetches a value as it is stored.
     *
     * @param name a secret's name, or NAME:KEY for a field
     * @return the exact bytes
     * @throws BursarException if the service refuses, or cannot be reached
     */
    public static byte[] getBytes(String name) throws BursarException {
        if (name.indexOf('\0') >= 0 || name.length() > LONGEST_NAME) {
            throw new BursarException(USAGE, "a secret's name holds a NUL, or is too long");
        }
        String named = System.getenv("BURSAR_SOCKET");
        String socket = named == null || named.isEmpty() ? DEFAULT_SOCKET : named;
        try (Connection service = new Connection()) {
            service.open(socket);
            ServerCheck.require(service.peer(), socket, DEFAULT_SOCKET);
            return fetch(service, name);
        } catch (BursarException known) {
            throw known;
        } catch (IOException cause) {
            throw new BursarException(UNAVAILABLE, "cannot reach the service at " + socket + ": " + cause);
        }
    }

    /**
     * Fetches a value that is UTF-8 text.
     *
     * @param name a secret's name, or NAME:KEY for a field
     * @return the characters
     * @throws BursarException as {@link #getBytes} does, and with status 2 if the value is not UTF-8
     */
    public static char[] getChars(String name) throws BursarException {
        byte[] bytes = getBytes(name);
        CharBuffer text = CharBuffer.allocate(bytes.length);
        try {
            if (!UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes), text, true).isUnderflow()) {
                throw new BursarException(USAGE, name + " is not UTF-8 text; use getBytes");
            }
            return Arrays.copyOf(text.array(), text.position());
        } finally {
            Arrays.fill(bytes, (byte) 0);
            Arrays.fill(text.array(), '\0');
        }
    }

    private static byte[] fetch(Connection service, String name) throws IOException {
        byte[] operation = Fields.text("op", "get");
        byte[] names = Fields.encode("names", 'l', Fields.text("", name));
        ByteBuffer reply = service.call(operation, names);
        ByteBuffer challenge = Fields.find(reply, "challenge", 'b');
        if (challenge != null && statusOf(reply) == UNAVAILABLE) {
            reply = service.call(operation, names, Fields.encode("proof", 'b', Fields.copy(challenge)));
        }
        if (statusOf(reply) != 0) {
            throw new BursarException(statusOf(reply), messageOf(reply));
        }
        ByteBuffer values = Fields.find(reply, "values", 'l');
        ByteBuffer value = values == null ? null : Fields.find(values, "", 'b');
        if (value == null) {
            throw Fields.unusable();
        }
        return Fields.copy(value);
    }

    private static int statusOf(ByteBuffer reply) throws BursarException {
        ByteBuffer field = Fields.find(reply, "status", 'i');
        long status = field != null && field.remaining() == Long.BYTES ? field.getLong() : FAILED;
        return status >= 0 && status <= POLICY ? (int) status : FAILED;
    }

    /** One line that is safe in a log. */
    private static String messageOf(ByteBuffer reply) throws BursarException {
        ByteBuffer message = Fields.find(reply, "message", 't');
        if (message == null) {
            return "the service gave no reason";
        }
        return new String(Fields.copy(message), UTF_8).replace("\0", "").replace("\n", "; ")
                .replaceAll("[\\p{C}\\p{Zl}\\p{Zp}]", "?");
    }
}
