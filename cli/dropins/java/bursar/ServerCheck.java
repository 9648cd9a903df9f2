package bursar;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.attribute.PosixFilePermission.GROUP_WRITE;
import static java.nio.file.attribute.PosixFilePermission.OTHERS_WRITE;

import java.io.IOException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.UserPrincipal;
import java.util.Collections;
import java.util.List;

/** Whether what listens at a socket may be believed to be the service: vault/client/server.h. */
final class ServerCheck {
    /** What the kernel shows for a user who has no number in this user namespace. */
    private static final String OVERFLOW_UID = "65534";

    private ServerCheck() {}

    static void require(UserPrincipal peer, String socket, String defaultSocket) throws IOException {
        if (is(peer, OVERFLOW_UID) && !Files.readString(Path.of("/proc/self/uid_map")).contains(" 4294967295\n")) {
            if (!liesInTrustedFolder(Path.of(socket), Path.of(defaultSocket))) {
                throw new BursarException(BursarException.FAILED, "this user namespace hides who serves " + socket
                        + "; keep it in the default folder, or in one that you name in BURSAR_TRUSTED_FOLDER");
            }
        } else if (!is(peer, "0") && !is(peer, thirdColumn("/proc/self/status", "Uid:", "\t"))
                && !is(peer, thirdColumn("/etc/passwd", "bursar:", ":"))) {
            throw new BursarException(BursarException.FAILED,
                    socket + " is served by " + peer.getName() + ", who is not root, bursar or you");
        }
    }

    private static boolean is(UserPrincipal peer, String uid) throws IOException {
        return uid != null
                && peer.equals(FileSystems.getDefault().getUserPrincipalLookupService().lookupPrincipalByName(uid));
    }

    /** Of the first line that starts so, or null. In both files that is the uid that counts. */
    private static String thirdColumn(String file, String start, String separator) throws IOException {
        Path path = Path.of(file);
        List<String> lines = Files.exists(path) ? Files.readAllLines(path, ISO_8859_1) : List.of();
        return lines.stream().filter(line -> line.startsWith(start)).map(line -> line.split(separator))
                .filter(columns -> columns.length > 2).map(columns -> columns[2]).findFirst().orElse(null);
    }

    private static boolean liesInTrustedFolder(Path socket, Path defaultSocket) throws IOException {
        Path folder = socket.getParent();
        return socket.isAbsolute()
                && (folder.equals(defaultSocket.getParent())
                        || folder.toString().equals(System.getenv("BURSAR_TRUSTED_FOLDER")))
                && Collections.disjoint(Files.getPosixFilePermissions(folder), List.of(GROUP_WRITE, OTHERS_WRITE));
    }
}
