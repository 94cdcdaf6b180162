package dev.irbtrace.replay.clone;

import static dev.irbtrace.schema.Addressing.UNKNOWN;
import static java.util.Objects.requireNonNull;

import dev.irbtrace.miniport.Port;
import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.Op;
import dev.irbtrace.schema.Sense;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One sector at which one operation failed, or an operation that has no address. It follows the requests that come
 * by, and writes the faults with which a replay of them fails and recovers in the same places.
 */
final class FaultSite {
    private static final int ATTEMPTS_PER_REQUEST = 1 + Port.DEFAULT_RETRIES;

    /** Failures with no success between them. */
    private static final class Episode {
        final long successesBefore;
        final String kind;
        long failures;
        boolean lasts;
        boolean outlivedWrite;
        boolean endedByWrite;

        Episode(long successesBefore, String kind) {
            this.successesBefore = successesBefore;
            this.kind = kind;
        }
    }

    final Op op;
    final long lba;

    private final List<Episode> episodes = new ArrayList<>();
    private @Nullable Episode open;
    private long successes;
    private long lastRequestId = UNKNOWN;
    private int failuresOfRequest;
    private boolean writtenSinceRead;

    FaultSite(Op op, long lba) {
        this.op = op;
        this.lba = lba;
    }

    /** The {@code kind} that brings about such a failure, or null for one that is not the device's own doing. */
    static @Nullable String kindOf(Completion failure, DeviceKind device) {
        Sense sense = failure.sense();
        if (device == DeviceKind.CDROM && sense != null && sense.key() != Sense.NO_SENSE) {
            return String.format("sense, sense: %02x/%02x/%02x", sense.key(), sense.asc(), sense.ascq());
        }
        return switch (requireNonNull(failure.errorClass)) {
            case MEDIA -> "unc";
            case INTERFACE -> "icrc";
            case ADDRESS -> "idnf";
            case TIMEOUT -> "hang";
            case BUSY -> "busy";
            case FAULT -> "device_fault";
            case LENGTH -> "underrun";
            case ABORTED, UNKNOWN -> "abrt";
            default -> null;
        };
    }

    /** @param mayHaveRecovered whether the source would not show it if the request went on to succeed */
    void failed(long requestId, String kind, boolean mayHaveRecovered) {
        failuresOfRequest = requestId == lastRequestId ? failuresOfRequest + 1 : 1;
        lastRequestId = requestId;
        if (open == null) {
            open = new Episode(successes, kind);
            episodes.add(open);
        }
        // The recorded host may have tried more often or less often than the port will.
        if (failuresOfRequest == 1) {
            open.failures += attemptsOn(kind);
        }
        open.outlivedWrite |= writtenSinceRead;
        open.lasts = !mayHaveRecovered;
        writtenSinceRead = false;
    }

    void succeeded(long requestId) {
        if (open != null) {
            if (requestId == lastRequestId) {
                int attempts = attemptsOn(open.kind);
                open.failures += Math.max(1, Math.min(failuresOfRequest, attempts - 1)) - attempts;
            }
            open.endedByWrite = writtenSinceRead && requestId != lastRequestId;
            open.lasts = false;
            open = null;
        }
        successes++;
        writtenSinceRead = false;
    }

    void written() {
        writtenSinceRead = true;
    }

    /** For a log that shows failures only: takes the last request to have recovered, unless it is known not to have. */
    void assumeRecovery() {
        if (open != null && !open.lasts) {
            succeeded(lastRequestId);
        }
    }

    /** Items of {@code faults} without their address and braces. Each counts only what those before it let through. */
    List<String> yaml() {
        List<String> items = new ArrayList<>();
        for (Episode episode : episodes) {
            boolean isLast = items.size() == episodes.size() - 1;
            boolean heals = isLast
                    && lba != UNKNOWN
                    && op == Op.READ
                    && !episode.outlivedWrite
                    && (episode.endedByWrite || (episode.lasts && episode.kind.equals("unc")));
            items.add("kind: " + episode.kind + ", op: " + op.label()
                    + (episode.successesBefore > 0 ? ", skip: " + episode.successesBefore : "")
                    + (heals || episode.lasts ? "" : ", times: " + episode.failures)
                    + (lba != UNKNOWN && (heals || episode.kind.equals("unc")) ? ", heals: " + heals : ""));
        }
        return items;
    }

    private int attemptsOn(String kind) {
        return switch (kind) {
            case "busy" -> 2;
            case "abrt" -> op == Op.READ || op == Op.WRITE ? ATTEMPTS_PER_REQUEST : 1;
            case "idnf", "device_fault", "underrun" -> 1;
            default -> kind.matches("sense, sense: 0[24578].*") ? 1 : ATTEMPTS_PER_REQUEST;
        };
    }
}
