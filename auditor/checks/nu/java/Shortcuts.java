import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.Set;
import nu.validator.checker.jing.CheckerValidator;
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
import org.xml.sax.XMLReader;

/** Savings that reach into Nu's private parts. None changes an error, and Judge can do without. */
final class Shortcuts {
    /** In Judge.KNOWN_BUILD, and perhaps in no other, these checkers give nothing but warnings. */
    private static final Set<String> ONLY_WARN = Set.of(
            "CspEnforcementChecker", "DuplicateDtChecker", "LanguageDetectingChecker",
            "NormalizationChecker", "UncheckedSubtreeWarner");

    static void dropWarners(SimpleDocumentValidator nu) throws ReflectiveOperationException {
        Validator kept = withoutWarners((Validator) get(nu, "validator"));
        ((XMLReader) get(nu, "htmlReader")).setContentHandler(kept.getContentHandler());
    }

    private static Validator withoutWarners(Validator all) throws ReflectiveOperationException {
        if (!(all instanceof CombineValidator)) {
            return all;
        }
        Validator rest = withoutWarners((Validator) get(all, "v1"));
        Validator last = (Validator) get(all, "v2");
        boolean onlyWarns = last instanceof CheckerValidator
                && ONLY_WARN.contains(last.getContentHandler().getClass().getSimpleName());
        return onlyWarns ? rest : new CombineValidator(rest, last);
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
            derivatives = new ValidatorPatternBuilder((PatternBuilder) get(schema, "spb"));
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
