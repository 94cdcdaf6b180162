package dev.irbtrace.transport;

/**
 * When a trace moves on to its next file, and how many old files stay. {@link #NO_LIMIT} turns a limit off.
 *
 * @param fileBytes a file is closed once it has this size, which it may pass by up to three blocks
 * @param fileNanos a file is closed at the first event after it has been open this long
 * @param keepFiles the oldest files are deleted until this many are left, the open one included
 * @param keepBytes the oldest files are deleted until the closed ones take no more than this
 */
public record Rotation(long fileBytes, long fileNanos, long keepFiles, long keepBytes) {
    public static final long NO_LIMIT = Long.MAX_VALUE;

    public Rotation {
        if (fileBytes <= 0 || fileNanos <= 0 || keepFiles <= 0 || keepBytes <= 0) {
            throw new IllegalArgumentException("the limits of a rotation must be above 0");
        }
    }
}
