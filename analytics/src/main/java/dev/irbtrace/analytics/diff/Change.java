package dev.irbtrace.analytics.diff;

/** The ways in which a pair can differ, as the column {@code changes.kind} names them. */
enum Change {
    MISSING(Aspect.REQUESTS, "only in the baseline"),
    EXTRA(Aspect.REQUESTS, "only in the candidate"),
    NOW_FAILS(Aspect.OUTCOMES, "newly failing"),
    NEW_BYSTANDER(Aspect.OUTCOMES, "newly failing beside another's error"),
    UNPAIRED_FAILURE(Aspect.OUTCOMES, "failing with no partner in the baseline"),
    FAILS_WHERE_UNKNOWN(Aspect.OUTCOMES, "failing where the baseline shows no end"),
    NEVER_ENDS(Aspect.OUTCOMES, "no longer seen to end"),
    OTHER_CLASS(Aspect.OUTCOMES, "failing in another way"),
    NOW_SUCCEEDS(Aspect.OUTCOMES, "no longer failing"),
    OTHER_REGISTERS(Aspect.REGISTERS, "failing with other registers"),
    OTHER_SENSE(Aspect.SENSE, "failing with other sense data"),
    MORE_RETRIES(Aspect.RETRIES, "retried more often"),
    FEWER_RETRIES(Aspect.RETRIES, "retried less often"),
    OTHER_DATA(Aspect.DATA, "reading other data from sectors that should hold the same");

    final Aspect aspect;

    /** Follows a count of requests. */
    final String phrase;

    Change(Aspect aspect, String phrase) {
        this.aspect = aspect;
        this.phrase = phrase;
    }

    /** The ids {@code b_id} and {@code c_id} of the pairs that differ in this way. */
    String rows() {
        return switch (this) {
            case MISSING -> "pairs WHERE c_id IS NULL";
            case EXTRA -> "pairs WHERE b_id IS NULL";
            default -> "changes WHERE kind = '" + name() + "'";
        };
    }
}
