package dev.irbtrace.source;

import dev.irbtrace.io.Directories;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.TraceSink;
import dev.irbtrace.text.Setting;
import dev.irbtrace.text.Units;
import dev.irbtrace.transport.TraceFiles;
import dev.irbtrace.transport.file.FileBatches;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;

/**
 * Writes the runs of a repeated replay to a directory, as {@code run-001.avro} and so on. A diff takes every trace in
 * a directory for a run, so the directory never holds other traces, nor runs of two different replays.
 */
public final class RunDirectory implements Supplier<TraceSink> {
    /** With more, the names would no longer sort in the order of the runs. */
    public static final int MAX_RUNS = 999;

    private final Path directory;
    private final List<Path> earlierRuns;
    private int runCount;

    /** Checks the directory, and changes nothing yet. */
    public RunDirectory(Path directory, boolean replace) {
        this.directory = directory;
        this.earlierRuns = FileBatches.traceFilesIn(directory);
        if (Files.exists(directory) && !Files.isDirectory(directory)) {
            throw new IrbtraceException(directory + ": is a file, and runs go into a directory", "Choose another name");
        } else if (!earlierRuns.stream().allMatch(RunDirectory::hasRunName)) {
            throw new IrbtraceException(directory + ": holds other traces than runs", "Choose another directory");
        } else if (!earlierRuns.isEmpty() && !replace) {
            throw new IrbtraceException(
                    directory + ": already holds runs", "Choose another directory, or use " + Setting.REPLACE);
        }
    }

    /** Starts the next run's trace. The first call deletes the runs that are being replaced. */
    @Override
    public TraceSink get() {
        if (runCount++ == 0) {
            Directories.create(directory);
            earlierRuns.forEach(Directories::delete);
        }
        return TraceFiles.create(directory.resolve(String.format(Locale.ROOT, "run-%03d.avro", runCount)), false);
    }

    /** Fails if the directory has more files of runs than the {@code readCount} that could be read. */
    public static void requireAllRead(Path directory, int readCount) {
        long fileCount = FileBatches.traceFilesIn(directory).stream()
                .filter(RunDirectory::hasRunName)
                .count();
        if (readCount < fileCount) {
            throw new IrbtraceException(
                    directory + ": has " + Units.plural(fileCount, "file") + " of runs, but only "
                            + Units.plural(readCount, "run") + " in them",
                    "Replay again, or delete the files that are damaged or copies");
        }
    }

    private static boolean hasRunName(Path file) {
        return String.valueOf(file.getFileName()).matches("run-\\d{3}\\.avro");
    }
}
