package dev.irbtrace.formats.smart;

import static dev.irbtrace.schema.Addressing.UNKNOWN;

import dev.irbtrace.formats.ata.TaskFile;
import dev.irbtrace.formats.smart.ExaminedParts.Part;
import dev.irbtrace.formats.smart.HealthFact.Kind;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Turns one object of {@code smartctl --json} into the report that the same drive's text gives. */
final class SmartctlJsonParser {
    /** The members by which an object is known to be smartctl's, even if it was cut down with jq. */
    static final List<String> OWN_MEMBERS = List.of(
            "json_format_version",
            "smartctl",
            "smart_status",
            "ata_smart_attributes",
            "ata_smart_error_log",
            "ata_smart_self_test_log",
            "nvme_smart_health_information_log",
            "scsi_error_counter_log");

    private static final Pattern ALARMING_MEMBER = Pattern.compile("error|fail|defect|alert|warning");
    private static final Pattern KNOWN_MEMBER =
            Pattern.compile("(?:ata_smart_error|ata_pending_defects|scsi_error_counter"
                    + "|nvme_error_information)_log|scsi_grown_defect_list|scsi_pending_defects|temperature_warning");

    /** The bit of smartctl's exit status for a failed verdict. */
    private static final int EXIT_DISK_FAILING = 0x08;

    private static final long MAX_HOURS = 999_999;

    private final JsonValue json;
    private final DriveReport drive = new DriveReport();

    private SmartctlJsonParser(JsonValue json) {
        this.json = json;
    }

    /** The drives of a document, which is smartctl's own or has several of smartctl's somewhere inside it. */
    static List<DriveReport> parse(JsonValue document) {
        if (OWN_MEMBERS.stream().anyMatch(name -> !document.elements(name).isEmpty())
                && !document.has("smartctl", "smartctl")) {
            return List.of(new SmartctlJsonParser(document).parseDrive());
        }
        return document.elements().stream()
                .flatMap(each -> parse(each).stream())
                .toList();
    }

    private DriveReport parseDrive() {
        parseIdentity();
        parseVerdict();
        parseAta();
        parseNvme();
        parseScsi();
        addFigure("Power On Hours", json.at("power_on_time", "hours"));
        addFigure("Temperature", json.at("temperature", "current"));
        for (JsonValue message : json.elements("smartctl", "messages")) {
            SmartctlMessages.classify(message.text("string").replaceAll("\\s+", " "))
                    .ifPresent(drive::add);
        }
        for (String name : json.members().keySet()) {
            if (ALARMING_MEMBER.matcher(name).find()
                    && !KNOWN_MEMBER.matcher(name).matches()) {
                drive.add(Kind.NOT_UNDERSTOOD, "the member " + name);
            }
        }
        return drive;
    }

    private void parseIdentity() {
        Stream.of("product", "scsi_product", "scsi_model_name", "model_name")
                .forEach(name -> drive.identify("model", json.text(name)));
        Stream.of("revision", "scsi_revision", "firmware_version")
                .forEach(name -> drive.identify("firmware", json.text(name)));
        drive.identify("serial", json.text("serial_number"));
        // Behind a RAID controller, the name is the controller's and not the drive's.
        drive.identify("node", json.text("device", "type").matches(".*,\\d.*") ? "" : json.text("device", "name"));
        drive.capacityBytes = json.number("user_capacity", "bytes");
        drive.sectorBytes = json.number("logical_block_size");
        drive.rotationRate = json.number("rotation_rate");
    }

    private void parseVerdict() {
        String passed = json.text("smart_status", "passed");
        long exitStatus = json.number("smartctl", "exit_status");
        if (passed.equals("true")) {
            drive.addVerdict(true, "PASSED");
        } else if (passed.equals("false") || (exitStatus != UNKNOWN && (exitStatus & EXIT_DISK_FAILING) != 0)) {
            String reason = json.text("smart_status", "scsi", "ie_string");
            drive.addVerdict(false, reason.isEmpty() ? "FAILED!" : reason);
            if (reason.contains("TEMPERATURE")) {
                drive.add(Kind.OVERHEATED, reason);
            }
        }
        if (Stream.of("available", "enabled")
                .anyMatch(name -> json.text("smart_support", name).equals("false"))) {
            drive.add(Kind.UNAVAILABLE, "SMART support is unavailable or disabled");
        }
    }

    private void parseAta() {
        for (JsonValue row : json.elements("ata_smart_attributes", "table")) {
            drive.addAttribute(new SmartAttribute(
                    row.number("id"),
                    row.text("name"),
                    !row.text("flags", "prefailure").equals("false"),
                    row.number("value"),
                    row.number("thresh"),
                    row.text("when_failed"),
                    row.text("raw", row.has("raw", "string") ? "string" : "value")));
        }
        parseErrorLog(json.at("ata_smart_error_log", "extended"), true);
        parseErrorLog(json.at("ata_smart_error_log", "summary"), false);
        drive.setLastSelfTest(json.number("ata_smart_data", "self_test", "status", "value"));
        JsonValue tests = part("ata_smart_self_test_log", Part.SELF_TESTS);
        for (JsonValue row : tests.elements(tests.has("extended", "table") ? "extended" : "standard", "table")) {
            addSelfTest(row.at("type"), row.at("status"), row.number("lifetime_hours"), row.number("lba"));
        }
        for (JsonValue page : part("ata_device_statistics", Part.STATISTICS).elements("pages")) {
            for (JsonValue row : page.elements("table")) {
                if (row.has("value")) {
                    boolean isNormalised = row.text("flags", "normalized").equals("true");
                    drive.add(Figures.statistic(row.text("name"), row.number("value"), isNormalised));
                }
            }
        }
        for (JsonValue row : part("sata_phy_event_counters", Part.PHY_COUNTERS).elements("table")) {
            drive.add(Figures.fact(row.text("name"), row.number("value"), Kind.PHY_COUNTER));
        }
        addFigure("Pending defect count", json.at("ata_pending_defects_log", "count"));
    }

    private void parseErrorLog(JsonValue log, boolean extended) {
        if (log.has("count")) {
            drive.parts.add(Part.ERROR_LOG);
            drive.add(HealthFact.of(Kind.ERROR_COUNT, log.number("count"), "Error Count: " + log.text("count")));
        }
        for (JsonValue entry : log.elements("table")) {
            long hours = Math.min(MAX_HOURS, Math.max(0, entry.number("lifetime_hours")));
            SmartError error = new SmartError(entry.number("error_number"), hours);
            error.extended = extended;
            if (entry.has("completion_registers")) {
                error.result = registers(entry.at("completion_registers"), "status", "error", extended);
            }
            for (JsonValue command : entry.elements("previous_commands")) {
                long millis = command.number("powerup_milliseconds") & 0xFFFF_FFFFL;
                error.addCommand(
                        registers(command.at("registers"), "command", "features", extended),
                        TimeUnit.MILLISECONDS.toNanos(millis));
            }
            drive.addError(error);
        }
    }

    private static TaskFile registers(JsonValue json, String command, String features, boolean extended) {
        TaskFile registers = new TaskFile();
        registers.command = (int) bits(json, command, 8);
        registers.features = (int) bits(json, features, 16);
        registers.count = (int) bits(json, "count", 16);
        registers.address = bits(json, "lba", extended ? 48 : 24);
        registers.device = (int) bits(json, "device", 8);
        return registers;
    }

    private static long bits(JsonValue json, String name, int width) {
        return Math.max(0, json.number(name)) & ((1L << width) - 1);
    }

    private void parseNvme() {
        JsonValue health = part("nvme_smart_health_information_log", Part.HEALTH_LOG);
        long warnings = Math.max(health.number("critical_warning"), json.number("smart_status", "nvme", "value"));
        if (warnings != UNKNOWN) {
            drive.addCriticalWarnings(warnings);
        }
        health.members().forEach(this::addFigure);
        for (JsonValue row : part("nvme_error_information_log", Part.ERROR_LOG).elements("table")) {
            JsonValue status = row.at("status_field");
            if (status.has("status_code")) {
                long field = bits(status, "status_code_type", 3) << 8 | bits(status, "status_code", 8);
                drive.add(LogEntries.nvmeError(field, row.number("lba", "value"), status.text("string")));
            }
        }
        for (JsonValue row : part("nvme_self_test_log", Part.SELF_TESTS).elements("table")) {
            addSelfTest(
                    row.at("self_test_code"),
                    row.at("self_test_result"),
                    row.number("power_on_hours"),
                    row.number("lba"));
        }
    }

    private void parseScsi() {
        addFigure("Elements in grown defect list", json.at("scsi_grown_defect_list"));
        addFigure("Pending defect count", json.at("scsi_pending_defects", "count"));
        addFigure("Percentage used endurance indicator", json.at("scsi_percentage_used_endurance_indicator"));
        json.at("scsi_start_stop_cycle_counter").members().forEach(this::addFigure);
        json.at("scsi_error_counter_log").members().forEach((operation, row) -> {
            if (row.has("total_uncorrected_errors")) {
                drive.addUncorrected(operation, row.number("total_uncorrected_errors"));
            }
        });
        for (int index = 0; json.has("scsi_self_test_" + index); index++) {
            JsonValue row = json.at("scsi_self_test_" + index);
            long hours = row.number("power_on_time", "hours");
            addSelfTest(row.at("code"), row.at("result"), hours, row.number("lba_first_failure", "value"));
        }
        for (JsonValue row : part("scsi_background_scan", Part.BACKGROUND_SCAN).elements()) {
            if (row.has("lba")) {
                long minutes = row.number("accumulated_power_on", "minutes");
                drive.add(LogEntries.scanResult(
                        minutes == UNKNOWN ? UNKNOWN : minutes / 60,
                        row.number("lba"),
                        row.number("sense_key", "value"),
                        row.text("reassign_status", "string")));
            }
        }
        for (int port = 0; json.has("scsi_sas_port_" + port); port++) {
            for (JsonValue phy :
                    part("scsi_sas_port_" + port, Part.PHY_COUNTERS).elements()) {
                phy.members().forEach((name, count) -> {
                    if (name.endsWith("count")) {
                        drive.add(Figures.fact(name, count.number(), Kind.PHY_COUNTER));
                    }
                });
            }
        }
    }

    /** A member of the document. If it is there, so is that part of the report. */
    private JsonValue part(String name, Part part) {
        if (json.has(name)) {
            drive.parts.add(part);
        }
        return json.at(name);
    }

    private void addFigure(String name, JsonValue value) {
        if (value.number() != UNKNOWN) {
            drive.add(Figures.fact(name, value.number(), Kind.STATISTIC));
        }
    }

    private void addSelfTest(JsonValue type, JsonValue status, long powerOnHours, long lba) {
        drive.addSelfTest(LogEntries.selfTest(type.text("string"), status.text("string"), powerOnHours, lba));
    }
}
