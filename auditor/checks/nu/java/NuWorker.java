import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.net.URL;
import java.net.URLConnection;
import java.net.URLStreamHandler;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;

/**
 * Checks pages with Nu, one at a time, until standard input closes.
 *
 * <p>In: a page is its Content-Type, then its body, each after a four-byte length. Out: the line
 * "ready", then a line of JSON a page: a list of errors, or a string that says why there is none.
 *
 * <p>The compiled classes ship beside the source. docs/html-check.md says how to rebuild them.
 */
public final class NuWorker implements Runnable {
    private static final BlockingQueue<byte[]> FIELDS = new LinkedBlockingQueue<>();

    public static void main(String[] arguments) throws IOException {
        OutputStream out = new FileOutputStream(FileDescriptor.out);
        PrintStream nowhere = new PrintStream(OutputStream.nullOutputStream());
        System.setOut(nowhere);
        System.setErr(nowhere);
        new Thread(new NuWorker()).start();
        try {
            URL.setURLStreamHandlerFactory(NuWorker::refuseNetwork);
            Judge judge = new Judge();
            send(out, "ready");
            while (true) {
                String type = new String(FIELDS.take(), StandardCharsets.UTF_8);
                send(out, judge.check(type, FIELDS.take()));
                judge.tidy();
            }
        } catch (Throwable fault) {
            send(out, fault.toString());
        } finally {
            Runtime.getRuntime().halt(1);
        }
    }

    /** Reads on its own thread, so that the parent's death ends us even in the middle of a page. */
    @Override
    public void run() {
        try (DataInputStream in = new DataInputStream(new BufferedInputStream(System.in))) {
            while (true) {
                byte[] field = new byte[in.readInt()];
                in.readFully(field);
                FIELDS.add(field);
            }
        } catch (Throwable closed) {
            Runtime.getRuntime().halt(0);
        }
    }

    /** Nu is set up to fetch nothing. This holds it to that, whatever the jar's version. */
    private static URLStreamHandler refuseNetwork(String scheme) {
        if (scheme.equals("file") || scheme.equals("jar") || scheme.equals("jrt")) {
            return null;
        }
        return new URLStreamHandler() {
            @Override
            protected URLConnection openConnection(URL url) throws IOException {
                throw new IOException("The checker fetches nothing.");
            }
        };
    }

    private static void send(OutputStream out, String line) throws IOException {
        out.write((line + "\n").getBytes(StandardCharsets.UTF_8));
    }
}
