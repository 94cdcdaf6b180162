/** The irbtrace command: thin subcommands and their wiring. */
@NullMarked
package dev.irbtrace.cli;

import org.jspecify.annotations.NullMarked;
