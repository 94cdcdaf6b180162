package dev.irbtrace.formats.core;

/** What the readers and the interpreter of one import work with. */
public record ImportContext(ImportOptions options, ImportReport report, DeviceTable devices, Timeline timeline) {}
