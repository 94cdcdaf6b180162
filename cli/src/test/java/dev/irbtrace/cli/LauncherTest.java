package dev.irbtrace.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.irbtrace.testing.Environment;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the archive's launcher with a script in place of Java, to see when it uses its start-up cache. */
@Tag("integration")
class LauncherTest {
    private static final String USES_CACHE = "-XX:SharedArchiveFile=";

    /** Creates the files that the two steps of filling the cache would, and otherwise prints its arguments. */
    private static final String FAKE_JAVA = """
            case $* in
                *DumpLoadedClassList*) echo fill >>"$FILLS"; [[ ! $FILL_FAILS ]] && : >"${!#}" ;;
                *-Xshare:dump*) for word; do [[ $word != *SharedArchiveFile=* ]] || : >"${word#*=}"; done ;;
                *) printf '%s\\n' "$@" ;;
            esac
            """;

    @TempDir
    Path directory;

    private Path programs;
    private Path fills;
    private ProcessBuilder launcher;
    private Map<String, String> variables;

    @BeforeEach
    void install() throws IOException {
        programs = Files.createDirectory(directory.resolve("bin"));
        for (String name : List.of("cksum", "dirname", "find", "ls", "mkdir", "mktemp", "mv", "rm")) {
            Files.createSymbolicLink(programs.resolve(name), Path.of(Environment.tool(name)));
        }
        String bash = Environment.tool("bash");
        Path java = Files.writeString(programs.resolve("java"), "#!" + bash + "\n" + FAKE_JAVA);
        Files.setPosixFilePermissions(java, PosixFilePermissions.fromString("rwx------"));
        fills = directory.resolve("fills");

        Path script = Environment.root().resolve("cli/src/main/dist/bin/irbtrace");
        launcher = new ProcessBuilder(bash, script.toString(), "stats", "a b").directory(directory.toFile());
        variables = launcher.environment();
        variables.clear();
        variables.put("PATH", programs.toString());
        variables.put("HOME", directory.resolve("home").toString());
        variables.put("FILLS", fills.toString());
        variables.put(
                "IRBTRACE_CLASSPATH",
                Files.createFile(directory.resolve("cli.jar")).toString());
    }

    @Test
    void fillsTheCacheOnceAndUsesIt() {
        assertThat(launch()).contains(USES_CACHE);
        assertThat(launch()).contains(USES_CACHE);
        assertThat(fills).hasContent("fill");
    }

    @Test
    void fillsTheCacheAgainAfterAnUpgrade() throws IOException {
        launch();
        Files.writeString(directory.resolve("cli.jar"), "newer");
        assertThat(launch()).contains(USES_CACHE);
        assertThat(fills).hasContent("fill\nfill");
    }

    @ParameterizedTest
    @ValueSource(strings = {"cksum", "find", "ls", "mkdir", "mktemp", "mv", "rm"})
    void runsWithoutTheCacheWhereAProgramIsMissing(String program) throws IOException {
        Files.delete(programs.resolve(program));
        assertThat(launch()).doesNotContain(USES_CACHE);
        assertThat(fills).doesNotExist();
    }

    @Test
    void runsWithoutTheCacheWhereItsDirectoryCannotBeMade() throws IOException {
        // A file stops root too, which permissions do not.
        Files.createFile(directory.resolve("home"));
        assertThat(launch()).doesNotContain(USES_CACHE);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "relative"})
    void runsWithoutTheCacheWhereItsPathIsNotAbsolute(String path) {
        variables.put("IRBTRACE_CACHE", path);
        assertThat(launch()).doesNotContain(USES_CACHE);
    }

    @Test
    void doesNotTryAgainAfterFillingFailed() {
        variables.put("FILL_FAILS", "yes");
        assertThat(launch()).doesNotContain(USES_CACHE);
        assertThat(launch()).doesNotContain(USES_CACHE);
        assertThat(fills).hasContent("fill");
    }

    @Test
    void splitsJavaOptionsIntoWordsWithoutExpandingThem() {
        variables.put("JAVA_OPTS", " -Xmx256m  * ");
        assertThat(launch()).contains("\n-Xmx256m\n*\n-cp\n");
    }

    @ParameterizedTest
    @CsvSource({
        "replay virtual.avro --device ssd, true",
        "replay a.avro --clock real, true",
        "replay a.avro --clock virtual, false",
        "replay --clock=VIRTUAL a.avro, false"
    })
    void onlyAReplayInRealTimeGetsMoreInlining(String arguments, boolean expected) {
        launcher.command().subList(2, launcher.command().size()).clear();
        launcher.command().addAll(List.of(arguments.split(" ", -1)));

        assertThat(Environment.run(launcher, new byte[0]).succeeded().contains("FreqInlineSize"))
                .isEqualTo(expected);
    }

    /** The arguments that Java got, one on each line. */
    private String launch() {
        Environment.Result result = Environment.run(launcher, new byte[0]);
        assertThat(result.err()).isEmpty();
        assertThat(result.succeeded()).endsWith("dev.irbtrace.cli.Main\nstats\na b\n");
        return result.out();
    }
}
