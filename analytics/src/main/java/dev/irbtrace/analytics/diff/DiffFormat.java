package dev.irbtrace.analytics.diff;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.irbtrace.analytics.diff.DiffReport.Check;
import dev.irbtrace.analytics.diff.DiffReport.Latency;
import dev.irbtrace.analytics.diff.DiffReport.Pair;
import dev.irbtrace.analytics.diff.DiffReport.Verdict;
import dev.irbtrace.analytics.json.JsonObject;
import dev.irbtrace.text.Escapes;
import java.util.stream.Collectors;

/** The forms in which a report is written. */
public enum DiffFormat {
    TEXT,
    JSON,
    /** The XML that CI servers show as test results, with one case for each aspect. */
    JUNIT;

    public String format(DiffReport report) {
        return switch (this) {
            case TEXT -> DiffText.of(report);
            case JSON -> new String(json(report).toBytes(), UTF_8);
            case JUNIT -> junit(report);
        };
    }

    private static JsonObject json(DiffReport report) {
        return new JsonObject()
                .with("regression", report.isRegression())
                .with("baseline", json(report.baseline()))
                .with("candidate", json(report.candidate()))
                .with("pairing", report.pairing())
                .with("paired", report.pairedCount())
                .with("checks", report.checks().stream().map(DiffFormat::json).toList())
                .with(
                        "latency",
                        report.latencies().stream().map(DiffFormat::json).toList())
                .with(
                        "first_divergence",
                        report.divergence().stream().map(DiffFormat::json).toList())
                .with("warnings", report.warnings());
    }

    private static JsonObject json(Side side) {
        return new JsonObject().with("name", side.name()).with("trace_id", side.traceId());
    }

    private static JsonObject json(Check check) {
        return new JsonObject()
                .with("name", check.aspect())
                .with("verdict", check.verdict().label())
                .with("summary", check.summary())
                .with("counts", check.counts())
                .with(
                        "examples",
                        check.examples().stream().map(DiffFormat::json).toList());
    }

    private static JsonObject json(Latency latency) {
        return new JsonObject()
                .with("device", latency.device())
                .with("op", latency.op())
                .with("percentile", latency.percentile())
                .with("baseline_count", latency.baselineCount())
                .with("candidate_count", latency.candidateCount())
                .with("baseline_ns", latency.baselineNanos())
                .with("candidate_ns", latency.candidateNanos())
                .with("threshold_percent", latency.maxIncreasePercent())
                .with("verdict", latency.verdict().label())
                .with("remark", latency.remark());
    }

    private static JsonObject json(Pair pair) {
        return new JsonObject()
                .with("baseline_request_id", pair.baselineId())
                .with("candidate_request_id", pair.candidateId())
                .with("device", pair.device())
                .with("op", pair.op())
                .with("lba", pair.lba())
                .with("sectors", pair.sectors())
                .with("baseline", pair.baseline())
                .with("candidate", pair.candidate())
                .with("differs", pair.differs());
    }

    private static String junit(DiffReport report) {
        StringBuilder xml = new StringBuilder("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        xml.append("<testsuite name=\"irbtrace diff\" tests=\""
                + report.checks().size() + "\" failures=\"" + count(report, Verdict.REGRESSION)
                + "\" errors=\"0\" skipped=\"" + count(report, Verdict.SKIPPED) + "\">\n");
        for (Check check : report.checks()) {
            String message = "message=\"" + xmlLines(check.summary()) + "\"";
            String details = check.aspect() == Aspect.LATENCY
                    ? DiffText.latencies(report.latencies())
                    : DiffText.pairs(check.examples());
            xml.append("  <testcase classname=\"irbtrace.diff\" name=\"" + check.aspect() + "\">");
            if (check.verdict() == Verdict.REGRESSION) {
                xml.append("<failure type=\"regression\" " + message + ">" + xmlLines(details) + "</failure>");
            } else if (check.verdict() == Verdict.SKIPPED) {
                xml.append("<skipped " + message + "/>");
            }
            xml.append("</testcase>\n");
        }
        return xml.append("  <system-out>" + xmlLines(DiffText.of(report)) + "</system-out>\n</testsuite>\n")
                .toString();
    }

    private static long count(DiffReport report, Verdict verdict) {
        return report.checks().stream()
                .filter(check -> check.verdict() == verdict)
                .count();
    }

    /** XML has no way to write most control characters. */
    private static String xmlLines(String text) {
        return text.lines().map(line -> Escapes.markup(Escapes.terminal(line))).collect(Collectors.joining("\n"));
    }
}
