import java.util.HashSet;
import java.util.Set;
import nu.validator.datatype.IriRef;
import nu.validator.vendor.relaxng.datatype.DatatypeException;

/** Nu's test of a URL, which depends on nothing else. Menus repeat the same ones on every page. */
final class KnownUrls extends IriRef {
    private static final int MOST = 20_000;
    private static final int LONGEST = 200;
    private final Set<String> valid = new HashSet<>();

    @Override
    public void checkValid(CharSequence literal) throws DatatypeException {
        String url = literal.toString();
        if (valid.contains(url)) {
            return;
        }
        IriRef.THE_INSTANCE.checkValid(url);
        if (valid.size() >= MOST) {
            valid.clear();
        }
        if (url.length() <= LONGEST) {
            valid.add(url);
        }
    }
}
