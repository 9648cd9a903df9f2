package bursar;

import java.io.IOException;

/** A fetch failed. The message says why, and never holds a value. */
public final class BursarException extends IOException {
    private static final long serialVersionUID = 1;

    static final int FAILED = 1;
    static final int USAGE = 2;
    static final int UNAVAILABLE = 4;
    static final int POLICY = 6;

    private final int status;

    BursarException(int status, String message) {
        super(message);
        this.status = status;
    }

    /**
     * What the bursar command would exit with.
     *
     * @return 2 for a bad name, 3 if not approved, 4 if worth retrying, 6 if against policy, or else 1
     */
    public int status() {
        return status;
    }
}
