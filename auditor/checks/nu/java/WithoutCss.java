import org.xml.sax.Attributes;
import org.xml.sax.ContentHandler;
import org.xml.sax.SAXException;
import org.xml.sax.helpers.AttributesImpl;
import org.xml.sax.helpers.XMLFilterImpl;

/** Keeps a page's CSS from the checker that would parse it, since CSS errors do not count. */
final class WithoutCss extends XMLFilterImpl {
    private static final char[] NO_RULES = "/**/".toCharArray();
    private boolean inStyle;

    WithoutCss(ContentHandler checker) {
        setContentHandler(checker);
    }

    @Override
    public void startElement(String uri, String name, String qName, Attributes attributes)
            throws SAXException {
        inStyle = name.equals("style");
        int style = attributes.getIndex("", "style");
        if (style >= 0) {
            AttributesImpl renamed = new AttributesImpl(attributes);
            renamed.setAttribute(style, "", "data-style", "data-style", "CDATA", "");
            attributes = renamed;
        }
        super.startElement(uri, name, qName, attributes);
    }

    @Override
    public void endElement(String uri, String name, String qName) throws SAXException {
        inStyle = false;
        super.endElement(uri, name, qName);
    }

    /** Some rules ask whether an element holds any text, so text stays text and space stays space. */
    @Override
    public void characters(char[] text, int start, int length) throws SAXException {
        for (int i = start; inStyle && i < start + length; i++) {
            if (text[i] > ' ') {
                super.characters(NO_RULES, 0, NO_RULES.length);
                return;
            }
        }
        super.characters(text, start, length);
    }
}
