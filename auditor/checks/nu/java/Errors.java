import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.SortedSet;
import java.util.StringJoiner;
import nu.validator.messages.MessageEmitter;
import nu.validator.messages.MessageEmitterAdapter;
import nu.validator.messages.MessageTextHandler;
import nu.validator.messages.types.MessageType;
import nu.validator.source.SourceCode;
import nu.validator.source.SourceHandler;
import org.xml.sax.ErrorHandler;
import org.xml.sax.SAXException;
import org.xml.sax.SAXParseException;

/** Collects one page's errors: each distinct message once, with its first place and its count. */
final class Errors extends MessageEmitter implements MessageTextHandler, SourceHandler {
    private static final int MAX_DISTINCT = 10_000;
    private static final String OVERFLOW = "Too many different errors to list.";
    private static final int MAX_QUOTED = 100;
    private static final int MAX_TEXT = 600;
    private static final int MAX_EXTRACT = 200;

    private static final class Entry {
        int line;
        int column;
        int count;
        String extract = "";
    }

    private final Map<String, Entry> entries = new LinkedHashMap<>();
    private final Map<String, Entry> repeats = new HashMap<>(); // by the unworded message
    private final StringBuilder text = new StringBuilder();
    private String failure;
    private String kind;
    private int line;
    private int column;
    private int limit;
    private boolean worded;
    private Entry fresh; // the current message, if this is its first time

    /** Nu's adapter words the messages, and decides which of them are errors. */
    ErrorHandler handler(SourceCode source) {
        MessageEmitterAdapter adapter =
                new MessageEmitterAdapter(null, source, false, null, 0, true, this) {
            @Override
            public void warning(SAXParseException warning) {}

            /** Wording is dear, and one wrong charset repeats an error thousands of times. */
            @Override
            public void error(SAXParseException error) throws SAXException {
                boolean plain = error.getClass() == SAXParseException.class;
                Entry seen = plain ? repeats.get(error.getMessage()) : null;
                if (seen != null) {
                    seen.count++;
                    return;
                }
                fresh = null;
                super.error(error);
                if (plain && fresh != null) {
                    repeats.put(error.getMessage(), fresh);
                }
            }
        };
        adapter.setHtml(true);
        adapter.setErrorsOnly(true);
        return adapter;
    }

    @Override
    public void startMessage(
            MessageType type, String url, int line, int column, int endLine, int endColumn,
            boolean exact) {
        kind = type.getSuperType();
        this.line = line;
        this.column = column;
        fresh = null;
        worded = false;
    }

    @Override
    public MessageTextHandler startText() {
        text.setLength(0);
        limit = MAX_TEXT;
        return this;
    }

    @Override
    public void endText() {
        record(text.toString());
    }

    @Override
    public void endMessage() {
        if (!worded) {
            record("Unnamed error.");
        }
    }

    private void record(String message) {
        worded = true;
        if (kind.equals("non-document-error")) {
            failure = message;
        } else if (kind.equals("error") && !message.startsWith("CSS:")) {
            if (entries.size() >= MAX_DISTINCT && !entries.containsKey(message)) {
                message = OVERFLOW;
            }
            Entry entry = entries.get(message);
            if (entry == null) {
                entry = fresh = new Entry();
                entry.line = line;
                entry.column = column;
                entries.put(message, entry);
            }
            entry.count++;
        }
    }

    @Override
    public SourceHandler startSource() {
        text.setLength(0);
        limit = MAX_EXTRACT;
        return fresh == null ? null : this;
    }

    @Override
    public void endSource() {
        if (fresh != null) {
            fresh.extract = text.toString();
        }
    }

    @Override
    public void characters(char[] characters, int start, int length) {
        text.append(characters, start, Math.max(0, Math.min(length, limit - text.length())));
    }

    @Override
    public void newLine() {
        if (text.length() < limit) {
            text.append('\n');
        }
    }

    /** A long value is cut, so that the words after it survive. */
    @Override
    public void startCode() {
        if (text.length() < MAX_TEXT) {
            text.append('\u201c');
            limit = text.length() + MAX_QUOTED;
        }
    }

    @Override
    public void endCode() {
        if (limit != MAX_TEXT || text.length() < MAX_TEXT) {
            text.append(text.length() == limit ? "\u2026\u201d" : "\u201d");
        }
        limit = MAX_TEXT;
    }

    /** [[message, count, line, column, extract], ...], or the reason why there is no verdict. */
    String toJson() {
        if (failure != null) {
            return quote(failure);
        }
        StringJoiner json = new StringJoiner(",", "[", "]");
        for (Map.Entry<String, Entry> each : entries.entrySet()) {
            Entry entry = each.getValue();
            json.add("[" + quote(each.getKey()) + "," + entry.count + "," + entry.line + ","
                    + entry.column + "," + quote(entry.extract) + "]");
        }
        return json.toString();
    }

    static String quote(String value) {
        StringBuilder json = new StringBuilder("\"");
        for (char c : value.toCharArray()) {
            if (c == '"' || c == '\\') {
                json.append('\\');
            }
            json.append(Character.isISOControl(c) ? ' ' : c);
        }
        return json.append('"').toString();
    }

    @Override public void startLink(String href, String title) {}
    @Override public void endLink() {}
    @Override public void startSource(String type, String encoding) {}
    @Override public void setLineErrors(SortedSet<Integer> lines) {}
    @Override public void startRange(int line, int column) {}
    @Override public void endRange() {}
    @Override public void startCharHilite(int line, int column) {}
    @Override public void endCharHilite() {}
}
