import java.io.FileInputStream;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.Properties;
import java.util.Scanner;
import java.util.TreeSet;

/** For each path on standard input, writes a line with the file's values in hex. */
class ReadProperties {
    public static void main(String[] arguments) {
        for (Scanner paths = new Scanner(System.in); paths.hasNextLine(); System.out.println()) {
            Properties read = new Properties();
            try (FileInputStream file = new FileInputStream(paths.nextLine())) {
                read.load(file);
            } catch (java.io.IOException | IllegalArgumentException rejected) {
                continue;
            }
            for (String key : new TreeSet<>(read.stringPropertyNames()))
                System.out.print(HexFormat.of().formatHex(read.getProperty(key).getBytes(StandardCharsets.UTF_8)) + " ");
        }
    }
}
