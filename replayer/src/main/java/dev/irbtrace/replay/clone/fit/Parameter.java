package dev.irbtrace.replay.clone.fit;

import dev.irbtrace.text.Units;
import java.math.BigDecimal;
import java.math.MathContext;

/**
 * A number of a model that the fit may change.
 *
 * @param guess where it stays if the trace says nothing about it
 */
record Parameter(String key, Unit unit, double guess, double min, double max) {
    enum Unit {
        NANOS,
        BYTES,
        /** Has no slope, so only a leap changes it. */
        POWER_OF_TWO_BYTES,
        BYTES_PER_SECOND,
        COUNT,
        SHARE
    }

    private static final MathContext THREE_DIGITS = new MathContext(3);
    private static final double MAX_NANOS = 1e12;

    static Parameter duration(String key, double guessNanos) {
        return new Parameter(key, Unit.NANOS, Math.max(1, Math.min(MAX_NANOS, guessNanos)), 1, MAX_NANOS);
    }

    static Parameter rate(String key, double guess) {
        return new Parameter(key, Unit.BYTES_PER_SECOND, Math.max(1e4, Math.min(1e13, guess)), 1e4, 1e13);
    }

    /** The same, held at its guess. */
    Parameter fixedUnless(boolean isFree) {
        return isFree ? this : new Parameter(key, unit, guess, guess, guess);
    }

    boolean hasSlope() {
        return min < max && unit != Unit.POWER_OF_TWO_BYTES;
    }

    /** The nearest value that it can have. */
    double nearest(double value) {
        return Math.max(min, Math.min(max, unit == Unit.COUNT ? Math.rint(value) : value));
    }

    /** A value far enough from that one for the difference to stand out from the noise of a simulation. */
    double neighbour(double value, boolean above) {
        double step = unit == Unit.COUNT ? Math.max(1, 0.15 * value) : 0.15 * value;
        double neighbour = nearest(above ? value + step : value - step);
        return neighbour != value ? neighbour : nearest(above ? value - step : value + step);
    }

    /** The value as a device file has it. */
    Object format(double value) {
        return switch (unit) {
            case NANOS -> value <= 1 ? 0 : Units.formatNanos(Math.round(value)).replace(" ", "");
            case BYTES, POWER_OF_TWO_BYTES ->
                Units.formatBytes(Math.round(value)).replaceFirst("(\\.0+)? ", "");
            case BYTES_PER_SECOND -> threeDigits(value / 1e6) + "MB/s";
            case COUNT -> Math.round(value);
            case SHARE -> threeDigits(Math.rint(value * 1000) / 10) + "%";
        };
    }

    private static String threeDigits(double value) {
        return BigDecimal.valueOf(value)
                .round(THREE_DIGITS)
                .stripTrailingZeros()
                .toPlainString();
    }
}
