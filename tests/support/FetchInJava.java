import bursar.Bursar;
import bursar.BursarException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;

/** Tries the Java library. BURSAR_SOCKET is a link, which this points at one server after another. */
final class FetchInJava {
    private FetchInJava() {}

    public static void main(String[] arguments) throws IOException {
        require(Arrays.equals(Bursar.getChars("db"), System.getenv("PASSWORD").toCharArray()), "characters");
        require(Arrays.equals(Bursar.getChars("db:host"), "db1".toCharArray()), "a field");
        require(Arrays.equals(Bursar.getBytes("largest"), Files.readAllBytes(Path.of("largest.bin"))), "bytes");
        refused("largest", 2, "not UTF-8");
        refused("absent", 3, "absent is not approved");
        refused("db\0x", 2, "NUL");
        refused("d b", 2, "character 2");

        pointAt("absent.sock");
        refused("db", 4, "cannot reach");
        if (Files.exists(Path.of("stranger.sock"))) {
            pointAt("stranger.sock");
            refused("db", 1, "not root, bursar or you");
        }
        pointAt("garbled.sock");
        try (ServerSocketChannel server = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
            server.bind(UnixDomainSocketAddress.of("garbled.sock"));
            for (String reply : new String[] {"4253520200000000", "425352017fffffff", "4253520100000001ff",
                    "42535201000000060062ffffffff", "425352010000001406737461747573690000000800000000" + "00000000"}) {
                answerOnce(server, reply);
                refused("db", 1, "unusable");
            }
            answerOnce(server, "425352010000000900");
            refused("db", 4, "closed the connection");
        }
        System.out.println("all held");
    }

    private static void answerOnce(ServerSocketChannel server, String hex) {
        new Thread(() -> {
            try (SocketChannel client = server.accept()) {
                client.read(ByteBuffer.allocate(4096));
                client.write(ByteBuffer.wrap(HexFormat.of().parseHex(hex)));
            } catch (IOException cause) {
                throw new UncheckedIOException(cause);
            }
        }).start();
    }

    private static void pointAt(String socket) throws IOException {
        Path link = Path.of(System.getenv("BURSAR_SOCKET"));
        Files.delete(link);
        Files.createSymbolicLink(link, Path.of(socket));
    }

    private static void refused(String name, int status, String words) {
        try {
            Bursar.getChars(name);
            require(false, "a refusal: " + words);
        } catch (BursarException refusal) {
            require(refusal.status() == status && refusal.getMessage().contains(words), words + ", not " + refusal);
        }
    }

    private static void require(boolean holds, String what) {
        if (!holds) {
            throw new AssertionError(what);
        }
    }
}
