package dev.irbtrace.miniport.timing;

import dev.irbtrace.miniport.config.DeviceFiles;
import dev.irbtrace.miniport.config.Section;
import dev.irbtrace.miniport.config.Value;
import java.util.List;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * The {@code timing} of a device file.
 *
 * @param modelsQueue false where latencies are given whole, so that no command may be made to wait for another
 * @param resetNanos how long the device is not ready after a reset
 * @param spinUpNanos what the first access after a standby adds
 * @param errorNanos how long the device tries before it reports a bad sector
 */
public record Timing(Factory factory, boolean modelsQueue, long resetNanos, long spinUpNanos, long errorNanos) {
    /** Makes the model of one device. */
    @FunctionalInterface
    public interface Factory {
        TimingModel create(long sizeBytes, SplittableRandom random);
    }

    private enum Model {
        NULL(List.of(), null),
        SSD(SsdModel.KEYS, "ssd"),
        HDD(HddModel.KEYS, "hdd"),
        CDROM(CdromModel.KEYS, "cdrom"),
        MEASURED(List.of("latencies"), null);

        private final String keys;
        private final @Nullable String profile;

        Model(List<String> keys, @Nullable String profile) {
            this.keys = String.join(" ", keys);
            this.profile = profile;
        }
    }

    private static final Factory INSTANT = (sizeBytes, random) -> (job, nowNanos) -> 0;

    /** Reads the device's {@code timing}. Its keys add to the inherited ones until one names another model. */
    public static Timing read(Section device, int rpm) {
        Model model = Model.NULL;
        Section section = null;
        for (Value layer : device.inherited("timing")) {
            Section keys = layer.section();
            Model named =
                    keys.get("model").map(value -> value.choice(Model.class)).orElse(model);
            section = section != null && named == model ? keys.over(section) : withDefaults(keys, named);
            model = named;
        }
        return section == null ? new Timing(INSTANT, false, 0, 0, 0) : read(section, model, rpm);
    }

    /** A model's defaults are those of the profile of its name. */
    private static Section withDefaults(Section keys, Model model) {
        return model.profile == null
                ? keys
                : keys.over(DeviceFiles.load(model.profile).require("timing").section());
    }

    private static Timing read(Section section, Model model, int rpm) {
        section.allowOnly(List.of(("model slowdown reset spin_up error_recovery " + model.keys).split(" ")));
        Factory plain =
                switch (model) {
                    case NULL -> INSTANT;
                    case SSD -> SsdModel.read(section);
                    case HDD -> HddModel.read(section, rpm);
                    case CDROM -> CdromModel.read(section);
                    case MEASURED -> MeasuredModel.read(section);
                };
        double factor = 1
                + section.get("slowdown")
                        .map(value -> value.fraction(-0.99, 1000))
                        .orElse(0.0);
        return new Timing(
                factor == 1 ? plain : (sizeBytes, random) -> new SlowedModel(plain.create(sizeBytes, random), factor),
                model.profile != null,
                section.nanos("reset", 0),
                section.nanos("spin_up", 0),
                section.nanos("error_recovery", 0));
    }
}
