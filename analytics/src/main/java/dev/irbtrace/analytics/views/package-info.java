/** The analyses, which are documented SQL files, and the running of queries that use them. */
@NullMarked
package dev.irbtrace.analytics.views;

import org.jspecify.annotations.NullMarked;
