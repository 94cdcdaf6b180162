package dev.irbtrace.miniport.config;

/** Where a value was written: in a user's file, or in a built-in profile. */
record Source(String name, boolean isBuiltIn) {}
