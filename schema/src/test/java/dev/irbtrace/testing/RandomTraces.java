package dev.irbtrace.testing;

import dev.irbtrace.schema.Addressing;
import dev.irbtrace.schema.Completion;
import dev.irbtrace.schema.Coverage;
import dev.irbtrace.schema.DeviceDescription;
import dev.irbtrace.schema.DeviceKind;
import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.Irb;
import dev.irbtrace.schema.Notice;
import dev.irbtrace.schema.PayloadPolicy;
import dev.irbtrace.schema.Submission;
import dev.irbtrace.schema.TraceEnd;
import dev.irbtrace.schema.TraceStart;
import java.util.HexFormat;
import java.util.Map;
import java.util.Random;

/** Seeded traces in which every field takes any value of its width, for round-trip tests. */
public final class RandomTraces {
    private static final int[] FUNCTIONS = {0x100, 0x102, 0x200, 0x201, 0x403, 0x404, 0x300, 0xFFFF, 0};

    private final Random random;

    private RandomTraces(long seed) {
        random = new Random(seed);
    }

    public static MemoryTrace of(long seed, int eventCount) {
        return new RandomTraces(seed).trace("random-" + seed, eventCount);
    }

    private MemoryTrace trace(String id, int eventCount) {
        MemoryTrace trace = new MemoryTrace();
        trace.onStart(new TraceStart(
                id,
                optional(),
                maybe(text()),
                text(),
                pick(PayloadPolicy.values()),
                pick(Coverage.values()),
                maybe(text()),
                Map.of(text(), text())));
        for (int i = 0; i < eventCount; i++) {
            switch (random.nextInt(12)) {
                case 0 ->
                    trace.onDevice(new DeviceDescription(
                            octet(),
                            text(),
                            pick(DeviceKind.values()),
                            octet(),
                            octet(),
                            octet(),
                            optional(),
                            1 + octet(),
                            (int) optional(),
                            (int) optional(),
                            octet(),
                            (int) optional(),
                            HexFormat.of().formatHex(bytes(3)),
                            Map.of("model", text())));
                case 1 ->
                    trace.onNotice(
                            new Notice(number(), text(), (int) optional(), optional(), optional(), octet(), text()));
                case 2, 3, 4, 5, 6 -> trace.onSubmission(submission());
                default -> trace.onCompletion(completion());
            }
        }
        trace.onEnd(new TraceEnd(number(), Map.of(text(), text())));
        return trace;
    }

    private Submission submission() {
        Submission event = new Submission();
        event.irb.copyFrom(irb());
        event.timeNanos = number();
        event.queuedNanos = optional();
        event.irbId = number();
        event.requestId = number();
        event.attempt = octet();
        event.device = octet();
        event.traits = random.nextInt();
        if (random.nextBoolean()) {
            event.extentLba = number();
            event.extentSectors = number();
        }
        if (random.nextBoolean()) {
            event.originRequestId = number();
            event.latenessNanos = -number();
            event.originPass = octet();
        }
        event.digest = optional();
        event.data = maybe(bytes(64));
        return event;
    }

    private Completion completion() {
        Completion event = new Completion().takeResult(irb());
        event.timeNanos = number();
        event.irbId = number();
        event.traits = random.nextInt();
        event.route = pick(Completion.Route.values());
        event.edited = maybe(irb());
        event.senseBuffer = maybe(bytes(32));
        event.errorClass = maybe(pick(ErrorClass.values()));
        if (event.failed()) {
            event.errorLba = optional();
            event.linuxErrorMask = (int) optional();
            event.errno = (int) optional();
        }
        event.digest = optional();
        event.data = maybe(bytes(64));
        return event;
    }

    private Irb irb() {
        long[] words = random.longs(Irb.PACKED_WORDS).toArray();
        words[3] &= 0x1F_FFFF_FFFFL;
        Irb irb = new Irb();
        irb.unpackFrom(words, 0);
        return irb.function(FUNCTIONS[random.nextInt(FUNCTIONS.length)]).unionHigh(random.nextBoolean() ? 0 : words[5]);
    }

    private long number() {
        return random.nextLong() >>> (1 + random.nextInt(63));
    }

    private long optional() {
        return random.nextBoolean() ? Addressing.UNKNOWN : number();
    }

    private int octet() {
        return random.nextInt(256);
    }

    private byte[] bytes(int bound) {
        byte[] bytes = new byte[random.nextInt(bound)];
        random.nextBytes(bytes);
        return bytes;
    }

    private String text() {
        return pick(new String[] {"", "sda", "<script>", "'; --", "Größe", "磁盘"});
    }

    private <T> T pick(T[] choices) {
        return choices[random.nextInt(choices.length)];
    }

    private <T> T maybe(T value) {
        return random.nextBoolean() ? value : null;
    }
}
