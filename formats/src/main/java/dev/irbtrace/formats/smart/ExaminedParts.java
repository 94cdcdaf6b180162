package dev.irbtrace.formats.smart;

import dev.irbtrace.text.Units;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Says in words what an import examined, and what it cannot show. A clean bill of health is worth only that much. */
final class ExaminedParts {
    /** The parts of smartctl's output that say something about a drive's health. */
    enum Part {
        VERDICT("the verdict"),
        ATTRIBUTES("the attributes"),
        HEALTH_LOG("the health log"),
        ERROR_COUNTERS("the error counters"),
        SELF_TESTS("the self-test log"),
        ERROR_LOG("the error log"),
        BACKGROUND_SCAN("the background scan"),
        STATISTICS("the device statistics"),
        PHY_COUNTERS("the PHY counters");

        final String phrase;

        Part(String phrase) {
            this.phrase = phrase;
        }
    }

    /** The lack of these is pointed out. Each protocol has one of the three sets of counters. */
    private static final List<List<Part>> EXPECTED = List.of(
            List.of(Part.VERDICT),
            List.of(Part.ATTRIBUTES, Part.HEALTH_LOG, Part.ERROR_COUNTERS),
            List.of(Part.SELF_TESTS),
            List.of(Part.ERROR_LOG, Part.ERROR_COUNTERS));

    private final Map<Part, Integer> outputsWith = new EnumMap<>(Part.class);
    private final Set<Part> lacking = EnumSet.noneOf(Part.class);
    private int outputs, attributes;

    void add(DriveReport drive) {
        outputs++;
        attributes += drive.attributeCount();
        drive.parts.forEach(part -> outputsWith.merge(part, 1, Integer::sum));
        EXPECTED.stream()
                .filter(choices -> choices.stream().noneMatch(drive.parts::contains))
                .forEach(choices -> lacking.add(choices.get(0)));
    }

    String describe() {
        if (outputsWith.isEmpty()) {
            return "output that holds no health data";
        }
        return join(outputsWith.keySet().stream().map(this::describe).toList(), " and ");
    }

    private String describe(Part part) {
        if (outputs > 1) {
            return part.phrase + " of " + Units.plural(outputsWith.getOrDefault(part, 0), "drive");
        }
        return part == Part.ATTRIBUTES ? Units.plural(attributes, "attribute") : part.phrase;
    }

    String describeLimits() {
        String unnoticed = "faults that the drive has not noticed itself";
        if (lacking.isEmpty()) {
            return unnoticed;
        }
        return unnoticed + ", or what " + (outputs > 1 ? "some outputs lack: " : "the output lacks: ")
                + join(lacking.stream().map(part -> part.phrase).toList(), " and ");
    }

    private static String join(List<String> phrases, String lastSeparator) {
        int last = phrases.size() - 1;
        return (last == 0 ? "" : String.join(", ", phrases.subList(0, last)) + lastSeparator) + phrases.get(last);
    }
}
