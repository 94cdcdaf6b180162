package dev.irbtrace.formats.smart;

import static dev.irbtrace.schema.Addressing.UNKNOWN;

import dev.irbtrace.formats.smart.ExaminedParts.Part;
import dev.irbtrace.formats.smart.HealthFact.Kind;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** What smartctl says of one drive, whether as text or as JSON. A parser fills it in, and then it is finished. */
final class DriveReport {
    private static final int MAX_FACTS = 1 << 12;
    private static final int MAX_TEXT_LENGTH = 240;

    /** Beyond these, a raw value is in another unit or has several counters packed into it. */
    private static final long MAX_HOURS = 200_000, MAX_CELSIUS = 150, MAX_SECTORS = 10_000_000;

    /** The highest operating temperature in most hard disks' data sheets. */
    private static final long HARD_DISK_MAX_CELSIUS = 60;

    /** The kinds of which a drive has one value, though smartctl may print it in several places. */
    private static final Set<Kind> COUNTERS = EnumSet.range(Kind.REALLOCATED_SECTORS, Kind.TEMPERATURE_CELSIUS);

    private static final Set<Kind> SECTOR_COUNTERS =
            EnumSet.range(Kind.REALLOCATED_SECTORS, Kind.OFFLINE_UNCORRECTABLE);
    private static final Set<Kind> NAMING_A_SECTOR =
            EnumSet.of(Kind.SELF_TEST_FAILED, Kind.SELF_TEST_OUTDATED, Kind.MEDIA_ERROR);

    /** The device attributes: model, serial, firmware and node. */
    final Map<String, String> identity = new HashMap<>();

    final Set<Part> parts = EnumSet.noneOf(Part.class);
    final AtaErrorLog errorLog = new AtaErrorLog();
    long capacityBytes = UNKNOWN, sectorBytes = UNKNOWN;

    /** Revolutions per minute: 0 for an SSD, or UNKNOWN. */
    long rotationRate = UNKNOWN;

    private final List<HealthFact> facts = new ArrayList<>();
    private final List<HealthFact> selfTests = new ArrayList<>();
    private final Map<Kind, HealthFact> counters = new EnumMap<>(Kind.class);
    private final Set<Long> attributeIds = new HashSet<>();
    private Optional<HealthFact> lastSelfTestFailure = Optional.empty();

    boolean isEmpty() {
        return !hasHealthData() && identity.keySet().stream().allMatch("node"::equals);
    }

    private boolean hasHealthData() {
        return !parts.isEmpty()
                || lastSelfTestFailure.isPresent()
                || !counters.isEmpty()
                || facts.stream().anyMatch(f -> f.kind() != Kind.NOT_UNDERSTOOD);
    }

    boolean has(Kind kind) {
        return facts.stream().anyMatch(fact -> fact.kind() == kind);
    }

    boolean hasAttribute(long id) {
        return attributeIds.contains(id);
    }

    int attributeCount() {
        return attributeIds.size();
    }

    int logicalSectorBytes() {
        return sectorBytes >= 512 && sectorBytes <= 1 << 16 ? (int) sectorBytes : 512;
    }

    long sectorCount() {
        return capacityBytes > 0 && capacityBytes < Long.MAX_VALUE ? capacityBytes / logicalSectorBytes() : UNKNOWN;
    }

    void identify(String key, String value) {
        if (!value.isEmpty()) {
            identity.put(key, shorten(key.equals("node") ? value.replaceFirst("^/dev/", "") : value));
        }
    }

    void add(Kind kind, String text) {
        add(HealthFact.of(kind, text));
    }

    void add(HealthFact fact) {
        if (COUNTERS.contains(fact.kind())) {
            addCounter(fact);
        } else if (facts.size() < MAX_FACTS) {
            facts.add(fact);
        } else if (facts.size() == MAX_FACTS) {
            facts.add(HealthFact.of(Kind.NOT_UNDERSTOOD, "all that follows the first 4,096 facts"));
        }
    }

    /**
     * The first value counts, because the attributes come first and are the best kept. Any pending sector counts, and
     * so does the worst wear.
     */
    private void addCounter(HealthFact fact) {
        boolean isFlash = rotationRate == 0 && fact.kind() == Kind.REALLOCATED_SECTORS;
        Kind kind = isFlash ? Kind.RETIRED_BLOCKS : fact.kind();
        HealthFact first = counters.get(kind);
        if (SECTOR_COUNTERS.contains(kind) && fact.value() > MAX_SECTORS) {
            add(fact.withKind(Kind.NOT_UNDERSTOOD));
        } else if (!isPlausible(fact)) {
            add(fact.withKind(Kind.STATISTIC));
        } else if (first == null) {
            counters.put(kind, fact.withKind(kind));
        } else if (fact.value() > first.value()
                && (kind == Kind.PERCENT_USED || (kind == Kind.PENDING_SECTORS && first.value() == 0))) {
            counters.put(kind, fact);
            add(first.withKind(Kind.STATISTIC));
        } else {
            add(fact.withKind(Kind.STATISTIC));
        }
    }

    private static boolean isPlausible(HealthFact counter) {
        return switch (counter.kind()) {
            case POWER_ON_HOURS -> counter.value() >= 0 && counter.value() <= MAX_HOURS;
            case TEMPERATURE_CELSIUS -> counter.value() > 0 && counter.value() <= MAX_CELSIUS;
            default -> counter.value() >= 0;
        };
    }

    void addVerdict(boolean passed, String text) {
        parts.add(Part.VERDICT);
        add(passed ? Kind.VERDICT_PASSED : Kind.VERDICT_FAILED, text);
    }

    void addAttribute(SmartAttribute attribute) {
        parts.add(Part.ATTRIBUTES);
        attributeIds.add(attribute.id());
        add(attribute.reading());
        attribute.failure().ifPresent(this::add);
    }

    /** NVMe's Critical Warning is the verdict, and an output may have it without the verdict's own lines. */
    void addCriticalWarnings(long bits) {
        parts.add(Part.HEALTH_LOG);
        if (!parts.contains(Part.VERDICT)) {
            addVerdict(bits == 0, "Critical Warning: 0x%02x".formatted(bits));
        }
        for (int bit = 0; bit < LogEntries.CRITICAL_WARNINGS.size(); bit++) {
            HealthFact warning = LogEntries.criticalWarning(LogEntries.CRITICAL_WARNINGS.get(bit));
            if ((bits >> bit & 1) != 0 && !facts.contains(warning)) {
                add(warning);
            }
        }
    }

    /** Adds one row of a SCSI drive's error counter log. The rows add up to the drive's uncorrectable errors. */
    void addUncorrected(String operation, long count) {
        parts.add(Part.ERROR_COUNTERS);
        add(HealthFact.of(Kind.STATISTIC, count, "Total uncorrected " + operation + " errors"));
        counters.merge(
                Kind.UNCORRECTABLE_ERRORS,
                HealthFact.of(Kind.UNCORRECTABLE_ERRORS, Math.max(0, count), "Total uncorrected errors"),
                (sum, next) -> sum.withValue(sum.value() + Math.min(next.value(), Long.MAX_VALUE - sum.value())));
    }

    /** An ATA drive reports the execution status of its last self-test even if it keeps no log of them. */
    void setLastSelfTest(long executionStatus) {
        lastSelfTestFailure = LogEntries.failedExecution(executionStatus);
    }

    /** Adds the self-test before those that were added so far. */
    void addSelfTest(HealthFact test) {
        parts.add(Part.SELF_TESTS);
        if (selfTests.size() < MAX_FACTS) {
            selfTests.add(test);
        }
    }

    /** Adds an entry of the ATA error log. One without its commands cannot be an attempt, and becomes a fact. */
    void addError(SmartError error) {
        parts.add(Part.ERROR_LOG);
        String name = "error " + error.number;
        if (error.result != null && !error.history.isEmpty()) {
            errorLog.add(error);
        } else if (error.isMediaError()) {
            add(new HealthFact(Kind.MEDIA_ERROR, UNKNOWN, error.powerOnHours, name + ": UNC"));
        } else {
            add(Kind.NOT_UNDERSTOOD, name + " of the error log, which lacks its registers or commands");
        }
    }

    /** Draws the conclusions that need the whole output. */
    void finish(Consumer<String> warnings) {
        long hours = count(Kind.POWER_ON_HOURS);
        if (parts.isEmpty() && counters.isEmpty() && lastSelfTestFailure.isEmpty() && !has(Kind.UNAVAILABLE)) {
            add(Kind.UNAVAILABLE, "The output has no verdict, attributes or logs");
        }
        long celsius = count(Kind.TEMPERATURE_CELSIUS);
        if (rotationRate > 0 && celsius > HARD_DISK_MAX_CELSIUS && !has(Kind.OVERHEATED)) {
            add(Kind.OVERHEATED, celsius + " Celsius");
        }
        counters.values().forEach(counter -> facts.add(counter.atPowerOnHours(hours)));
        finishSelfTests(hours);

        long sectorLimit = sectorCount() > 0 ? sectorCount() : Long.MAX_VALUE;
        facts.replaceAll(fact -> {
            boolean isFalse = fact.value() >= (NAMING_A_SECTOR.contains(fact.kind()) ? sectorLimit : Long.MAX_VALUE);
            return new HealthFact(
                    fact.kind(), isFalse ? UNKNOWN : fact.value(), fact.powerOnHours(), shorten(fact.text()));
        });
        Set<Long> failedSectors = facts.stream()
                .filter(fact -> NAMING_A_SECTOR.contains(fact.kind()))
                .map(HealthFact::value)
                .collect(Collectors.toSet());
        errorLog.checkAddresses(sectorLimit, failedSectors, warnings);
        errorLog.assignTimes(hours);
    }

    /** The order of the log tells which failures are outdated. Its hours cannot, since some drives restart them. */
    private void finishSelfTests(long powerOnHours) {
        lastSelfTestFailure.filter(unused -> selfTests.isEmpty()).ifPresent(facts::add);
        HoursUnwrapper hours = new HoursUnwrapper(powerOnHours);
        boolean hasPassedSince = false;
        for (HealthFact test : selfTests) {
            boolean isOutdated = hasPassedSince && test.kind() == Kind.SELF_TEST_FAILED;
            hasPassedSince |= test.kind() == Kind.EXTENDED_SELF_TEST_PASSED;
            // A test that is still running may have 0 for its hours.
            boolean isDated = test.kind() != Kind.SELF_TEST_UNFINISHED || test.powerOnHours() > 0;
            facts.add(test.withKind(isOutdated ? Kind.SELF_TEST_OUTDATED : test.kind())
                    .atPowerOnHours(isDated ? hours.unwrap(test.powerOnHours()) : UNKNOWN));
        }
    }

    private long count(Kind kind) {
        HealthFact counter = counters.get(kind);
        return counter == null ? UNKNOWN : counter.value();
    }

    /** All facts, once the report is finished. */
    List<HealthFact> facts() {
        return facts;
    }

    private static String shorten(String text) {
        return text.length() <= MAX_TEXT_LENGTH ? text : text.substring(0, MAX_TEXT_LENGTH) + "...";
    }
}
