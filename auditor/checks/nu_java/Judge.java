import java.io.ByteArrayInputStream;
import java.lang.reflect.Field;
import nu.validator.messages.MessageEmitterAdapter;
import nu.validator.source.SourceCode;
import nu.validator.validation.SimpleDocumentValidator;
import nu.validator.xml.ContentTypeParser;
import nu.validator.xml.SystemErrErrorHandler;
import nu.validator.xml.TypedInputSource;
import org.xml.sax.ErrorHandler;
import org.xml.sax.SAXException;

/** Nu, set up as its command line sets it up, but with new parsers and checkers for every page. */
final class Judge {
    private final SimpleDocumentValidator html;
    private SimpleDocumentValidator xhtml; // rare, and a second of work to load

    Judge() throws Exception {
        System.setProperty("nu.validator.datatype.warn", "true");
        html = load("html5-all.rnc");
    }

    private static SimpleDocumentValidator load(String schema) throws Exception {
        SimpleDocumentValidator nu = new SimpleDocumentValidator(true, false, false);
        nu.setUpMainSchema("http://s.validator.nu/" + schema, new SystemErrErrorHandler());
        return nu;
    }

    String check(String contentType, byte[] body) throws Exception {
        boolean xml = contentType.startsWith("application/xhtml+xml");
        if (xml && xhtml == null) {
            xhtml = load("xhtml5-all.rnc");
        }
        SimpleDocumentValidator nu = xml ? xhtml : html;
        // Loading a schema sets this for the whole process.
        System.setProperty("nu.validator.schema.rdfa-full", xml ? "0" : "1");
        SourceCode source = new SourceCode();
        Field field = SimpleDocumentValidator.class.getDeclaredField("sourceCode");
        field.setAccessible(true);
        field.set(nu, source);
        Errors errors = new Errors();
        MessageEmitterAdapter adapter =
                new MessageEmitterAdapter(null, source, false, null, 0, true, errors);
        adapter.setHtml(true);
        adapter.setErrorsOnly(true);
        try {
            nu.setUpValidatorAndParsers(adapter, false, false);
            TypedInputSource page = input(charset(contentType, adapter), body);
            if (xml) {
                nu.checkXmlInputSource(page);
            } else {
                nu.checkHtmlInputSource(page);
            }
        } catch (Exception | StackOverflowError fault) {
            return Errors.quote(fault.toString());
        }
        return errors.toJson();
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
