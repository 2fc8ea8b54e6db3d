import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.Set;
import nu.validator.checker.jing.CheckerValidator;
import nu.validator.datatype.IriRef;
import nu.validator.validation.SimpleDocumentValidator;
import nu.validator.vendor.thaiopensource.relaxng.impl.CombineValidator;
import nu.validator.vendor.thaiopensource.relaxng.impl.Pattern;
import nu.validator.vendor.thaiopensource.relaxng.impl.PatternBuilder;
import nu.validator.vendor.thaiopensource.relaxng.impl.PatternSchema;
import nu.validator.vendor.thaiopensource.relaxng.impl.PatternValidator;
import nu.validator.vendor.thaiopensource.relaxng.impl.ValidatorPatternBuilder;
import nu.validator.vendor.thaiopensource.util.PropertyMap;
import nu.validator.vendor.thaiopensource.validate.Schema;
import nu.validator.vendor.thaiopensource.validate.ValidateProperty;
import nu.validator.vendor.thaiopensource.validate.Validator;
import nu.validator.vendor.thaiopensource.xml.sax.ForkContentHandler;
import org.xml.sax.ContentHandler;
import org.xml.sax.XMLReader;

/** Savings that reach into Nu's private parts. None changes an error, and Judge can do without. */
final class Shortcuts {
    /** In the known build, and perhaps in no other, these checkers give nothing but warnings. */
    private static final Set<String> ONLY_WARN = Set.of(
            "CspEnforcementChecker", "DuplicateDtChecker", "LanguageDetectingChecker",
            "NormalizationChecker", "UncheckedSubtreeWarner");
    private static final KnownUrls URLS = new KnownUrls();

    /** Spares the work whose only outcome is a warning or a CSS error. */
    static void dropUncounted(SimpleDocumentValidator nu) throws ReflectiveOperationException {
        ContentHandler kept = counted((Validator) get(nu, "validator"));
        ((XMLReader) get(nu, "htmlReader")).setContentHandler(kept);
    }

    /** Null if none of them counts. */
    private static ContentHandler counted(Validator all) throws ReflectiveOperationException {
        if (all instanceof CombineValidator) {
            ContentHandler first = counted((Validator) get(all, "v1"));
            ContentHandler last = counted((Validator) get(all, "v2"));
            return first == null ? last : last == null ? first : new ForkContentHandler(first, last);
        }
        ContentHandler handler = all.getContentHandler();
        String name = all instanceof CheckerValidator ? handler.getClass().getSimpleName() : "";
        if (name.equals("Assertions")) {
            return new WithoutCss(handler);
        }
        return ONLY_WARN.contains(name) ? null : handler;
    }

    /** Gives an empty table to every RELAX NG schema that `owner` holds, however wrapped. */
    static void shareDerivatives(Object owner) throws ReflectiveOperationException {
        for (Field field : owner.getClass().getDeclaredFields()) {
            if (field.getType() == Schema.class && !Modifier.isStatic(field.getModifiers())) {
                field.setAccessible(true);
                Object held = field.get(owner);
                if (held instanceof WarmSchema) {
                    held = ((WarmSchema) held).schema;
                }
                if (held instanceof PatternSchema) {
                    field.set(owner, new WarmSchema((PatternSchema) held));
                } else if (held != null) {
                    shareDerivatives(held);
                }
            }
        }
    }

    private static void rememberUrls(PatternBuilder patterns) throws ReflectiveOperationException {
        Field interner = PatternBuilder.class.getDeclaredField("interner");
        interner.setAccessible(true);
        for (Object pattern : (Object[]) get(interner.get(patterns), "table")) {
            boolean isData = pattern != null && pattern.getClass().getName().endsWith(".DataPattern");
            if (isData && get(pattern, "dt") == IriRef.THE_INSTANCE) {
                Judge.field(pattern, "dt").set(pattern, URLS);
            }
        }
    }

    private static Object get(Object owner, String name) throws ReflectiveOperationException {
        return Judge.field(owner, name).get(owner);
    }

    /**
     * A schema whose validators share one table of derivatives. Its entries follow from the schema
     * alone, and working them out anew for each page would be most of that page's cost.
     */
    private static final class WarmSchema implements Schema {
        final PatternSchema schema;
        final Pattern start;
        final ValidatorPatternBuilder derivatives;

        WarmSchema(PatternSchema schema) throws ReflectiveOperationException {
            this.schema = schema;
            start = (Pattern) get(schema, "start");
            PatternBuilder patterns = (PatternBuilder) get(schema, "spb");
            if (Judge.IS_KNOWN_BUILD) {
                rememberUrls(patterns);
            }
            derivatives = new ValidatorPatternBuilder(patterns);
            createValidator(PropertyMap.EMPTY); // with another jar, fail here and not on a page
        }

        @Override
        public Validator createValidator(PropertyMap properties) {
            return new PatternValidator(
                    start, derivatives, ValidateProperty.ERROR_HANDLER.get(properties));
        }

        @Override
        public PropertyMap getProperties() {
            return schema.getProperties();
        }
    }
}
