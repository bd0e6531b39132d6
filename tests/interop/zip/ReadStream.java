import java.io.BufferedInputStream;
import java.io.OutputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;

/** Prints the size of all the content of the zip on standard input. ZipInputStream checks each CRC. */
public class ReadStream {
    public static void main(String[] arguments) throws Exception {
        ZipInputStream zip = new ZipInputStream(new BufferedInputStream(System.in, 1 << 20));
        long size = 0;
        for (ZipEntry entry; (entry = zip.getNextEntry()) != null; ) {
            size += zip.transferTo(OutputStream.nullOutputStream());
        }
        System.in.transferTo(OutputStream.nullOutputStream());
        System.out.println(size);
    }
}
