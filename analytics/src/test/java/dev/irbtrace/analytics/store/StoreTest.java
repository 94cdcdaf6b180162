package dev.irbtrace.analytics.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.irbtrace.analytics.Rows;
import dev.irbtrace.analytics.TraceDatabase;
import dev.irbtrace.analytics.db.DuckDb;
import dev.irbtrace.analytics.segment.Segment;
import dev.irbtrace.analytics.segment.SegmentFileKind;
import dev.irbtrace.analytics.views.Loaded;
import dev.irbtrace.analytics.views.Queries;
import dev.irbtrace.io.Directories;
import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Commands;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.Irb;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.Sense;
import dev.irbtrace.schema.TraceSource;
import dev.irbtrace.schema.TraceStart;
import dev.irbtrace.schema.codec.BatchEncoder;
import dev.irbtrace.testing.MemoryTrace;
import dev.irbtrace.testing.TraceBuilder;
import dev.irbtrace.text.Escapes;
import dev.irbtrace.transport.batch.EncodedBatch;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StoreTest {
    private static final long MIDNIGHT_NANOS = TimeUnit.DAYS.toNanos(20_000);
    private static final long HOUR_NANOS = TimeUnit.HOURS.toNanos(1);

    @TempDir
    Path directory;

    private final List<String> warnings = new ArrayList<>();

    @Test
    @Tag("integration")
    void batchesInAnyOrderAndAnyNumberOfTimesGiveTheSameRowsAsTheTraceItself() {
        for (int seed = 0; seed < 3; seed++) {
            Random random = new Random(seed);
            MemoryTrace trace = workload("t", random, 300);
            Store store = Store.create(directory.resolve("a=b [" + seed + "]"));
            List<EncodedBatch> batches = new ArrayList<>(batches(trace, 37));
            batches.addAll(batches(trace, 101));
            Collections.shuffle(batches, random);
            for (int from = 0; from < batches.size(); from += 4) {
                ingest(store).run(feed(batches.subList(from, Math.min(from + 4, batches.size()))));
            }
            List<String> expected;
            try (TraceDatabase direct = Loaded.emptyDatabase().load(Loaded.feed(trace.source()))) {
                expected = everything(direct);
            }

            assertThat(everything(store)).isEqualTo(expected);
            ingest(store).compact();
            assertThat(segments(store, "t")).hasSize(2);
            assertThat(everything(store)).isEqualTo(expected);
            assertThat(ingest(store).run(feed(batches))).isEqualTo(Ingest.Totals.NONE);
        }
        assertThat(warnings).isEmpty();
    }

    @Test
    void trimmedBytesAreUnknownUntilARepeatGivesTheSectorSize() {
        DeviceDescription device = DeviceDescription.disk(0, "4kn").withSectorBytes(4096, 4096);
        TraceBuilder builder = new TraceBuilder(TraceStart.of("t", "capture"), device);
        builder.trim(0, 0, 10).ok(1);
        MemoryTrace trace = builder.build();
        trace.events().add(4, device);
        List<EncodedBatch> batches = batches(trace, 2);
        Store store = Store.create(directory);

        ingest(store).run(feed(batches.subList(1, 2)));
        assertThat(rows(store, "SELECT device, sectors, bytes IS NULL FROM attempts"))
                .containsExactly("device 0,10,true");
        ingest(store).run(feed(batches.subList(2, 3)));
        ingest(store).compact();
        assertThat(rows(store, "SELECT device, sectors, bytes FROM requests")).containsExactly("4kn,10,40960");
    }

    @Test
    void aMissingBatchIsAGapUntilItComes() {
        Store store = Store.create(directory);
        List<EncodedBatch> batches = new ArrayList<>(batches(workload("t", new Random(1), 100), 50));
        EncodedBatch missing = batches.remove(1);
        ingest(store).run(feed(batches));
        ingest(store).compact();

        assertThat(rows(store, "SELECT complete, events_lost, text FROM traces, notices WHERE kind = 'events_lost'"))
                .containsExactly("false,50,the store lacks events 50 to 99");
        ingest(store).run(feed(List.of(missing)));
        assertThat(rows(store, "SELECT complete, events_lost, (SELECT count(*) FROM requests) FROM traces"))
                .containsExactly("true,0,100");
    }

    @Test
    void ofTwoWorkersWithTheSameEventsOnlyOnePublishesThem() {
        Store store = Store.create(directory);
        List<EncodedBatch> batches = batches(workload("t", new Random(2), 100), 50);
        try (Workspace slow = new Workspace(store)) {
            StoreWriter zombie = new StoreWriter(slow);
            zombie.add(batches.get(0));
            ingest(store).run(feed(batches.subList(0, 2)));

            assertThat(zombie.commit()).isFalse();
            batches.forEach(zombie::add);
            assertThat(zombie.commit()).isTrue();
        }
        assertThat(rows(store, "SELECT count(*), count(DISTINCT request_id), bool_and(complete) FROM requests, traces"))
                .containsExactly("100,100,true");
    }

    @Test
    void compactionWaitsForAReader() {
        Store store = storeOfSeveralSegments();
        try (TraceDatabase reader = Loaded.emptyDatabase().load(store, null, warnings::add)) {
            ingest(store).compact();

            assertThat(segments(store, "t")).hasSizeGreaterThan(2);
            assertThat(Rows.of(reader, "SELECT count(*) FROM requests")).containsExactly("100");
        }
        ingest(store).compact();
        assertThat(segments(store, "t")).hasSize(2);
    }

    @Test
    void whatAKilledCompactionLeftIsIgnoredAndThenRemoved(@TempDir Path elsewhere) {
        Store store = storeOfSeveralSegments();
        Store merged = Store.create(elsewhere);
        ingest(merged).run(feed(batches(workload("t", new Random(3), 100), 50)));
        ingest(merged).compact();
        Path whole = segments(merged, "t").get(0);
        store.install(Manifest.read(whole), store.traceDirectory("t").resolve(whole.getFileName()));
        Directories.delete(segments(store, "t").get(0).resolve(Manifest.FILE_NAME));
        Directories.create(store.workDirectory().resolve("dead/0"));

        assertThat(rows(store, "SELECT count(*) FROM requests")).containsExactly("100");
        ingest(store).compact();
        assertThat(segments(store, "t")).hasSize(2);
        assertThat(store.workDirectory()).isEmptyDirectory();
    }

    @Test
    void aGrowingTraceKeepsFewSegments() {
        Store store = Store.create(directory);
        List<EncodedBatch> batches = batches(workload("t", new Random(4), 200), 20);
        new Ingest(store, 0, 1 << 28, warnings::add).run(feed(batches.subList(0, 20)));

        assertThat(segments(store, "t")).hasSizeLessThan(10);
        assertThat(warnings).isEmpty();
    }

    @Test
    void aQueryForOneTraceOrOneDayOpensNoOtherRows() throws IOException {
        Store store = Store.create(directory);
        for (String id : List.of("a", "b")) {
            ingest(store).run(feed(batches(workload(id, new Random(5), 100), 1000)));
        }
        List<String> queries = List.of(
                "SELECT count(*), sum(bytes) FROM requests WHERE trace_id = 'a'",
                "SELECT count(*), sum(bytes) FROM attempts WHERE trace_id = 'a'",
                "SELECT count(*), sum(bytes) FROM attempts WHERE day = '2024-10-03'");
        List<List<String>> before =
                queries.stream().map(query -> rows(store, query)).toList();
        try (TraceDatabase database = Loaded.emptyDatabase().load(store, null, warnings::add)) {
            database.connection();
            for (Path file : Directories.list(
                    segments(store, "b").get(segments(store, "b").size() - 1).resolve("day=2024-10-04"))) {
                if (!file.endsWith("completions-0.parquet")) {
                    Files.writeString(file, "spoilt");
                }
            }

            assertThat(queries.stream().map(query -> Rows.of(database, query)))
                    .isEqualTo(before)
                    .doesNotContain(List.of("0,null"));
            assertThatThrownBy(() -> Rows.of(database, "SELECT sum(bytes) FROM attempts"))
                    .hasCauseInstanceOf(SQLException.class);
        }
    }

    @Test
    void aFlippedBitIsNamedAndTheOtherFilesAreRead() throws IOException {
        Store store = storeOfSeveralSegments();
        List<String> troubled = rows(store, "SELECT count(*) FROM stored.troubled");
        Path file = firstFile(store, SegmentFileKind.SINGLES);
        flipABit(file);

        assertThat(rows(store, "SELECT complete, events_lost, host FROM traces"))
                .containsExactly("false,null,é\"");
        assertThat(warnings).singleElement().asString().startsWith(file + ": is damaged: its checksum is wrong");
        assertThat(rows(store, "SELECT count(*) FROM stored.troubled")).isEqualTo(troubled);
    }

    @Test
    void whatATraceLacksNamesItsDamagedFiles() throws IOException {
        Store store = storeOfSeveralSegments();
        Path file = firstFile(store, SegmentFileKind.SINGLES);
        flipABit(file);
        assertThat(gaps(store))
                .containsExactly("trace t is incomplete: 1 damaged file of the store left out (" + file
                        + ": is damaged: its checksum is wrong)");

        Path manifest = segments(store, "t").get(1).resolve(Manifest.FILE_NAME);
        flipABit(manifest);
        assertThat(gaps(store))
                .singleElement()
                .asString()
                .contains("events lost; 2 damaged files of the store left out (such as " + manifest);
    }

    private List<String> gaps(Store store) {
        try (TraceDatabase database = Loaded.emptyDatabase().load(store, null, warnings::add)) {
            return new Queries(database.connection()).gaps();
        }
    }

    @Test
    void compactionLeavesADamagedSegmentAlone() throws IOException {
        Store store = storeOfSeveralSegments();
        Path file = firstFile(store, SegmentFileKind.SINGLES);
        flipABit(file);
        int segmentCount = segments(store, "t").size();
        ingest(store).compact();

        assertThat(segments(store, "t")).hasSizeLessThan(segmentCount);
        assertThat(rows(store, "SELECT complete FROM traces")).containsExactly("false");
        assertThat(warnings).hasSize(2).allMatch(warning -> warning.startsWith(file.toString()));
    }

    @Test
    void segmentsWithoutChecksumsAreReadButNeverGivenAny() throws IOException {
        Store store = storeOfSeveralSegments();
        List<String> expected = everything(store);
        List<Path> segments = segments(store, "t");
        for (Path path : segments) {
            Segment segment = Manifest.read(path);
            Segment old = new Segment("t", path, segment.metadata(), segment.files());
            Files.write(path.resolve(Manifest.FILE_NAME), Manifest.of(old, EventRange.ofDirectory(path)));
        }
        ingest(store).compact();

        assertThat(segments(store, "t")).isEqualTo(segments);
        assertThat(everything(store)).isEqualTo(expected);
        assertThat(warnings).isEmpty();
        Path emptied = Files.write(firstFile(store, SegmentFileKind.SINGLES), new byte[0]);
        assertThat(rows(store, "SELECT complete FROM traces")).containsExactly("false");
        assertThat(warnings).singleElement().asString().startsWith(emptied + ": is empty");
    }

    @Test
    void afterLockDownSqlReadsAStoreButCannotChangeIt() {
        Store store = storeOfSeveralSegments();
        String file = Escapes.sql(Manifest.read(segments(store, "t").get(0))
                .files(SegmentFileKind.SINGLES)
                .get(0)
                .toString());
        try (TraceDatabase database = Loaded.emptyDatabase().load(store, null, warnings::add)) {
            database.lockDown();

            assertThat(Rows.of(database, "SELECT count(*) FROM requests")).containsExactly("100");
            assertThatThrownBy(() -> DuckDb.execute(
                            database.connection(), "COPY (SELECT 1) TO " + file + " (USE_TMP_FILE false)"))
                    .hasMessageContaining("disabled");
        }
    }

    @Test
    void aTraceInAStoreAndBesideItIsNotDoubled() {
        MemoryTrace trace = workload("t", new Random(6), 100);
        Store store = Store.create(directory);
        ingest(store).run(feed(batches(trace, 50).subList(0, 2)));
        try (TraceDatabase database = Loaded.emptyDatabase()
                .load(store, null, warnings::add)
                .load(store, "t", warnings::add)
                .load(Loaded.feed(trace.source()))) {
            assertThat(Rows.of(database, "SELECT count(*), count(DISTINCT request_id) FROM requests"))
                    .containsExactly("100,100");
        }
    }

    @Test
    void directoriesThatAreNoUsableStoreAreRefusedByName() throws IOException {
        Files.writeString(directory.resolve("thesis.tex"), "");
        assertThatThrownBy(() -> Store.create(directory)).hasMessageContaining("neither a store nor empty");

        Files.writeString(directory.resolve("irbtrace-store.json"), "{\"version\": 2}");
        assertThatThrownBy(() -> Store.open(directory)).hasMessageContaining("version 2");

        Files.writeString(directory.resolve("irbtrace-store.json"), "{\"version\": ");
        assertThatThrownBy(() -> Store.open(directory))
                .isInstanceOf(IrbtraceException.class)
                .hasMessageContaining("is damaged");
    }

    @Test
    @Tag("integration")
    void ingestingAgainRepairsEveryKindOfDamageToEveryKindOfFile() throws IOException {
        Store store = storeOfSeveralSegments();
        List<String> expected = everything(store);
        List<Path> files = new ArrayList<>();
        for (SegmentFileKind kind : SegmentFileKind.values()) {
            files.add(firstFile(store, kind));
        }
        List<Path> segments = segments(store, "t");
        files.add(segments.get(0).resolve(Manifest.FILE_NAME));
        files.add(segments.get(segments.size() - 1).resolve(Manifest.FILE_NAME));
        for (int i = 0; i < files.size(); i++) {
            Path file = files.get(i);
            switch (i % 3) {
                case 0 -> flipABit(file);
                case 1 -> Files.write(file, new byte[0]);
                default -> Files.delete(file);
            }
            warnings.clear();
            assertThat(rows(store, "SELECT complete FROM traces")).containsExactly("false");
            assertThat(warnings).singleElement().asString().startsWith(file + ": is ");

            // It commits after each batch, and its batches are cut elsewhere.
            try (Workspace workspace = new Workspace(store)) {
                StoreWriter writer = new StoreWriter(workspace);
                for (EncodedBatch batch : batches(workload("t", new Random(3), 100), 17)) {
                    writer.add(batch);
                    assertThat(writer.commit()).isTrue();
                }
                assertThat(writer.finish(warnings::add)).isEqualTo(new Ingest.Totals(Set.of(), 0, 0, 1));
            }
        }
        assertThat(everything(store)).isEqualTo(expected);
    }

    @Test
    void aSourceThatLacksSomeEventsOfADamagedSegmentReplacesNothing() throws IOException {
        Store store = storeOfSeveralSegments();
        flipABit(firstFile(store, SegmentFileKind.SINGLES));
        List<String> readable = rows(store, "SELECT count(*) FROM attempts");
        warnings.clear();
        List<EncodedBatch> batches = new ArrayList<>(batches(workload("t", new Random(3), 100), 10));
        batches.remove(2);

        assertThat(ingest(store).run(feed(batches))).isEqualTo(Ingest.Totals.NONE);
        assertThat(warnings).singleElement().asString().contains("the input lacks some of its events");
        assertThat(rows(store, "SELECT count(*) FROM attempts")).isEqualTo(readable);
    }

    @Test
    void damagedCompletionsLeaveNoRequestUnfinished() throws IOException {
        Store store = Store.create(directory);
        ingest(store).run(feed(batches(hourly("t", MIDNIGHT_NANOS, 3), 1000)));
        flipABit(firstFile(store, SegmentFileKind.COMPLETIONS));

        assertThat(rows(store, "SELECT DISTINCT outcome FROM attempts")).containsExactly("ok");
    }

    @Test
    void segmentsEndWithTheHourEvenWithinABatchAndAfterCompaction() {
        Store store = Store.create(directory);
        ingest(store).run(feed(batches(hourly("encoded", MIDNIGHT_NANOS, 5), 1000)));
        ingest(store).run(Loaded.feed(hourly("imported", MIDNIGHT_NANOS, 5).source()));
        new Ingest(store, 0, 1 << 28, warnings::add).run(feed(batches(hourly("live", MIDNIGHT_NANOS, 5), 3)));
        ingest(store).compact();

        for (String traceId : List.of("encoded", "imported", "live")) {
            assertThat(segments(store, traceId).stream()
                            .map(path -> EventRange.ofDirectory(path).next()))
                    .containsExactly(5L, 9L, 13L, 17L, 21L, 23L);
        }
    }

    @Test
    void prunedEventsAreNotLostAndDoNotComeBackWhileTheTraceGrows() {
        Store store = Store.create(directory);
        List<EncodedBatch> batches = batches(hourly("t", MIDNIGHT_NANOS, 5), 4);
        ingest(store).run(feed(batches.subList(0, 4)));

        assertThat(prune(store, HOUR_NANOS, 2).segments()).isEqualTo(1);
        assertThat(store.obsoleteFiles(store.traceDirectory("t"))).isEmpty();
        assertThat(prune(store, HOUR_NANOS, 3).segments()).isEqualTo(1);
        assertThat(prune(store, HOUR_NANOS, 3).segments()).isZero();
        ingest(store).run(feed(batches));
        ingest(store).compact();

        assertThat(rows(store, "SELECT min(lba), count(*), count(*) FILTER (outcome = 'ok') FROM requests"))
                .containsExactly("4,6,6");
        assertThat(rows(store, "SELECT host, start::DATE, complete, events_lost, device FROM traces, devices"))
                .containsExactly("h,2024-10-04,true,0,disk");
        assertThat(rows(store, "FROM notices")).isEmpty();
        assertThat(warnings).isEmpty();
    }

    @Test
    void aWholeCopyIsPreferredToAPrunedOne() {
        Store store = Store.create(directory);
        MemoryTrace trace = hourly("t", MIDNIGHT_NANOS, 3);
        ingest(store).run(feed(batches(trace, 1000)));
        prune(store, HOUR_NANOS, 3);
        try (TraceDatabase database =
                Loaded.emptyDatabase().load(Loaded.feed(trace.source())).load(store, null, warnings::add)) {
            assertThat(Rows.of(database, "SELECT count(*) FROM requests")).containsExactly("6");
        }
    }

    @Test
    void aDamagedManifestIsNamedEvenIfNoFileIsSelected() throws IOException {
        Store store = storeOfSeveralSegments();
        Path manifest = segments(store, "t").get(0).resolve(Manifest.FILE_NAME);
        flipABit(manifest);
        Loaded.emptyDatabase().load(store, null, warnings::add).close();

        assertThat(warnings).singleElement().asString().startsWith(manifest + ": is damaged");
    }

    @Test
    void aPayloadInChunksDoesNotShiftTheEndOfAnHour() {
        TraceStart start = TraceStart.of("t", "capture").withStartEpochNanos(MIDNIGHT_NANOS);
        TraceBuilder trace = new TraceBuilder(start, DeviceDescription.disk(0, "disk"));
        trace.write(0, 0, 8192).ok(1).submission.data = new byte[4 << 20];
        trace.read(TimeUnit.HOURS.toMicros(1), 0, 1).ok(TimeUnit.HOURS.toMicros(1) + 1);
        Store store = Store.create(directory);
        ingest(store).run(feed(batches(trace.build(), 1000)));

        EventRange second = EventRange.ofDirectory(segments(store, "t").get(1));
        assertThat(second.first()).isGreaterThan(4).isEqualTo(second.next() - 3);
    }

    @Test
    void aTraceThatWasPrunedToItsEndIsGoneForGood() {
        Store store = Store.create(directory);
        List<EncodedBatch> batches = batches(hourly("t", MIDNIGHT_NANOS, 2), 10);
        batches.forEach(batch -> ingest(store).run(feed(List.of(batch))));
        prune(store, HOUR_NANOS, 24);

        assertThat(ingest(store).run(feed(batches))).isEqualTo(Ingest.Totals.NONE);
        assertThat(rows(store, "FROM traces")).isEmpty();
    }

    @Test
    void aReaderKeepsWhatItBeganWithAndTheNextPruneDeletesIt() {
        Store store = Store.create(directory);
        ingest(store).run(feed(batches(hourly("t", MIDNIGHT_NANOS, 5), 1000)));
        try (TraceDatabase reader = Loaded.emptyDatabase().load(store, null, warnings::add)) {
            assertThat(prune(store, HOUR_NANOS, 3).isDeleted()).isFalse();

            assertThat(Rows.of(reader, "SELECT count(lba) FROM requests")).containsExactly("10");
            // This is also what a kill before the deletion leaves.
            assertThat(rows(store, "SELECT count(lba) FROM requests")).containsExactly("6");
        }
        assertThat(prune(store, HOUR_NANOS, 3)).isEqualTo(new Pruner.Result(0, 0, 0, true));
        assertThat(segments(store, "t")).hasSize(5);
    }

    @Test
    void aWorkerThatHoldsEventsWhichArePrunedMeanwhileDropsThem() {
        Store store = Store.create(directory);
        List<EncodedBatch> batches = batches(hourly("t", MIDNIGHT_NANOS, 3), 4);
        ingest(store).run(feed(batches.subList(1, batches.size())));
        try (Workspace slow = new Workspace(store)) {
            StoreWriter late = new StoreWriter(slow);
            late.add(batches.get(0));
            prune(store, HOUR_NANOS, 3);

            assertThat(late.commit()).isFalse();
        }
        assertThat(rows(store, "SELECT min(lba), max(events_lost) FROM requests, traces"))
                .containsExactly("4,0");
    }

    @Test
    void aSizeLimitDropsTheOldestHoursOfAllTraces() {
        Store store = Store.create(directory);
        ingest(store).run(feed(batches(hourly("new", MIDNIGHT_NANOS + 24 * HOUR_NANOS, 3), 1000)));
        ingest(store).run(feed(batches(hourly("old", MIDNIGHT_NANOS, 3), 1000)));
        long bytes = new Retention(0, Retention.NO_LIMIT)
                .expired(store, Store.nowEpochNanos()).stream()
                        .mapToLong(Retention.DatedSegment::sizeBytes)
                        .sum();

        assertThat(new Pruner(store, new Retention(Retention.NO_LIMIT, bytes))
                        .prune(warnings::add)
                        .segments())
                .isZero();
        new Pruner(store, new Retention(Retention.NO_LIMIT, bytes - 1)).prune(warnings::add);
        assertThat(rows(store, "SELECT trace_id, count(*) FROM requests GROUP BY ALL ORDER BY ALL"))
                .containsExactly("new,6", "old,4");
    }

    @Test
    void aTraceWithoutAWallClockOrFromTheFutureAgesFromItsIngest() {
        Store store = Store.create(directory);
        long now = Store.nowEpochNanos();
        ingest(store).run(feed(batches(hourly("unknown", Addressing.UNKNOWN, 3), 1000)));
        ingest(store).run(feed(batches(hourly("future", now + 1000 * HOUR_NANOS, 3), 1000)));
        Pruner pruner = new Pruner(store, new Retention(HOUR_NANOS, Retention.NO_LIMIT));

        assertThat(pruner.prune(now + HOUR_NANOS / 2).traces()).isZero();
        assertThat(pruner.prune(now + 2 * HOUR_NANOS).traces()).isEqualTo(2);
        assertThat(rows(store, "FROM traces")).isEmpty();
    }

    private static Pruner.Result prune(Store store, long maxAgeNanos, int hoursAfterMidnight) {
        return new Pruner(store, new Retention(maxAgeNanos, Retention.NO_LIMIT))
                .prune(MIDNIGHT_NANOS + hoursAfterMidnight * HOUR_NANOS);
    }

    /** Two reads an hour, whose addresses count up. The second is in flight as the hour ends. */
    private static MemoryTrace hourly(String traceId, long startEpochNanos, int hours) {
        TraceStart start = TraceStart.of(traceId, "capture")
                .withStartEpochNanos(startEpochNanos)
                .withHost("h");
        TraceBuilder trace = new TraceBuilder(start, DeviceDescription.disk(0, "disk"));
        long hourMicros = TimeUnit.HOURS.toMicros(1);
        for (long hour = 0; hour < hours; hour++) {
            trace.read(hour * hourMicros + 100, 2 * hour, 1).ok(hour * hourMicros + 200);
            trace.read((hour + 1) * hourMicros - 10, 2 * hour + 1, 1).ok((hour + 1) * hourMicros + 10);
        }
        return trace.build();
    }

    private static Path firstFile(Store store, SegmentFileKind kind) {
        return segments(store, "t").stream()
                .flatMap(segment -> Manifest.read(segment).files(kind).stream())
                .findFirst()
                .orElseThrow();
    }

    private static void flipABit(Path file) throws IOException {
        byte[] content = Files.readAllBytes(file);
        content[content.length / 10] ^= 1;
        Files.write(file, content);
    }

    private Store storeOfSeveralSegments() {
        Store store = Store.create(directory);
        batches(workload("t", new Random(3), 100), 50)
                .forEach(batch -> ingest(store).run(feed(List.of(batch))));
        return store;
    }

    /** Overlapping requests around midnight, on a disk and a CD drive, some failing, retried or never ending. */
    private static MemoryTrace workload(String traceId, Random random, int requestCount) {
        TraceStart start = TraceStart.of(traceId, "capture")
                .withStartEpochNanos(MIDNIGHT_NANOS - 500_000)
                .withHost("é\"")
                .withAttribute("k", "v");
        DeviceDescription drive =
                DeviceDescription.disk(1, "cd").withKind(DeviceKind.CDROM).withSectorBytes(2048, 2048);
        TraceBuilder trace = new TraceBuilder(start, DeviceDescription.disk(0, "disk"), drive);
        for (long i = 0; i < requestCount; i++) {
            long end = 10 * i + 1 + random.nextInt(200);
            TraceBuilder.Attempt attempt = random.nextInt(4) > 0
                    ? trace.write(10 * i, random.nextInt(1 << 20), 8)
                    : trace.submit(10 * i, Commands.transfer(new Irb(), drive, Op.READ, i, 1, false))
                            .on(1);
            switch (random.nextInt(10)) {
                case 0 -> attempt.fails(end, ErrorClass.MEDIA, i).retry(end + 1).ok(end + 90);
                case 1 ->
                    attempt.fails(end, ErrorClass.MEDIA, i).completion.senseBuffer = new Sense(3, 0x11, 0).toBytes();
                case 2 ->
                    trace.notice(Notice.of(10_000 * i, Notice.TIMEOUT, "hung").withDevice(0));
                default -> attempt.ok(end).completion.digest = i;
            }
        }
        return trace.build();
    }

    private static List<EncodedBatch> batches(MemoryTrace trace, int eventsPerBatch) {
        List<EncodedBatch> batches = new ArrayList<>();
        BatchEncoder encoder = new BatchEncoder(
                (header, bytes, length) -> batches.add(new EncodedBatch(Arrays.copyOf(bytes, length), 0, length)));
        TraceSource source = trace.source();
        for (int count = 1; source.poll(encoder); count++) {
            if (count % eventsPerBatch == 0) {
                encoder.flush();
            }
        }
        encoder.flush();
        return batches;
    }

    private static Feed feed(List<EncodedBatch> batches) {
        return new Feed() {
            private int next;

            @Override
            public boolean poll(StoreWriter intake, Runnable commit) {
                intake.add(batches.get(next++));
                return next < batches.size();
            }

            @Override
            public void rewind() {
                next = 0;
            }

            @Override
            public void close() {}
        };
    }

    private Ingest ingest(Store store) {
        return new Ingest(store, Long.MAX_VALUE, 1 << 28, warnings::add);
    }

    private static List<Path> segments(Store store, String traceId) {
        return Directories.list(store.traceDirectory(traceId));
    }

    private List<String> rows(Store store, String query) {
        try (TraceDatabase database = Loaded.emptyDatabase().load(store, null, warnings::add)) {
            return Rows.of(database, query);
        }
    }

    private List<String> everything(Store store) {
        try (TraceDatabase database = Loaded.emptyDatabase().load(store, null, warnings::add)) {
            return everything(database);
        }
    }

    private static List<String> everything(TraceDatabase database) {
        return TraceDatabase.CORE_VIEWS.stream()
                .flatMap(view -> Rows.of(database, "FROM " + view).stream().sorted())
                .toList();
    }
}
