import java.io.ByteArrayInputStream;
import java.lang.reflect.Field;
import nu.validator.source.SourceCode;
import nu.validator.validation.SimpleDocumentValidator;
import nu.validator.xml.ContentTypeParser;
import nu.validator.xml.SystemErrErrorHandler;
import nu.validator.xml.TypedInputSource;
import org.xml.sax.ErrorHandler;
import org.xml.sax.SAXException;

/** Nu, set up as its command line sets it up, but with new parsers and checkers for every page. */
final class Judge {
    static final boolean IS_KNOWN_BUILD = "26.01.03 (138d57f)"
            .equals(SimpleDocumentValidator.class.getPackage().getImplementationVersion());
    private static final long TIDY_ABOVE = 140 << 20;
    private static final long RENEW_ABOVE = 100 << 20;

    private final SimpleDocumentValidator html;
    private SimpleDocumentValidator xhtml; // rare, and a second of work to load

    Judge() throws Exception {
        System.setProperty("nu.validator.datatype.warn", "true");
        html = load("html5-all.rnc");
    }

    private static SimpleDocumentValidator load(String schema) throws Exception {
        SimpleDocumentValidator nu = new SimpleDocumentValidator(true, false, false);
        nu.setUpMainSchema("http://s.validator.nu/" + schema, new SystemErrErrorHandler());
        renewDerivatives(nu);
        return nu;
    }

    private static void renewDerivatives(SimpleDocumentValidator nu) {
        try {
            Shortcuts.shareDerivatives(nu);
        } catch (ReflectiveOperationException | LinkageError | ClassCastException otherJar) {
            // Slower, and as right.
        }
    }

    static Field field(Object owner, String name) throws NoSuchFieldException {
        Field field = owner.getClass().getDeclaredField(name);
        field.setAccessible(true);
        return field;
    }

    String check(String contentType, byte[] body) throws Exception {
        boolean xml = contentType.startsWith("application/xhtml+xml");
        if (xml && xhtml == null) {
            xhtml = load("xhtml5-all.rnc");
        }
        SimpleDocumentValidator nu = xml ? xhtml : html;
        // Nu keeps these for the whole process: one is set by a schema, the other by a page.
        System.setProperty("nu.validator.checker.imageCandidateString.hasWidth", "0");
        System.setProperty("nu.validator.schema.rdfa-full", xml ? "0" : "1");
        SourceCode source = new SourceCode();
        field(nu, "sourceCode").set(nu, source);
        Errors errors = new Errors();
        ErrorHandler adapter = errors.handler(source);
        try {
            nu.setUpValidatorAndParsers(adapter, false, false);
            if (IS_KNOWN_BUILD) {
                Shortcuts.dropUncounted(nu);
            }
            TypedInputSource page = input(charset(contentType, adapter), body);
            if (xml) {
                nu.checkXmlInputSource(page);
            } else {
                nu.checkHtmlInputSource(page);
            }
        } catch (Exception | StackOverflowError fault) {
            renewDerivatives(nu); // the table may have been left half written
            return Errors.quote(fault.toString());
        }
        return errors.toJson();
    }

    /** Gives back what a huge page took, and bounds the table of derivatives, which only grows. */
    void tidy() {
        if (heapInUse() > TIDY_ABOVE) {
            System.gc();
            if (heapInUse() > RENEW_ABOVE) {
                renewDerivatives(html);
                if (xhtml != null) {
                    renewDerivatives(xhtml);
                }
            }
        }
    }

    private static long heapInUse() {
        return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
    }

    /** As Nu's service reads it: a malformed header is an error of the page. */
    private static String charset(String contentType, ErrorHandler errors) throws SAXException {
        try {
            return new ContentTypeParser(errors, false, false, true, true, true, true)
                    .buildTypedInputSource(null, null, contentType)
                    .getEncoding();
        } catch (IndexOutOfBoundsException cutShort) { // such as "text/html;charset"
            return null;
        }
    }

    private static TypedInputSource input(String charset, byte[] body) {
        TypedInputSource page = new TypedInputSource() {
            @Override
            public String getEncoding() { // Nu sets UTF-8 here, whatever the page is in
                return charset;
            }
        };
        page.setByteStream(new ByteArrayInputStream(body));
        page.setLength(body.length + 1);
        return page;
    }
}
