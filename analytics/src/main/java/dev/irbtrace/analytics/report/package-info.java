/** Notebooks, which are Markdown with SQL cells, and the self-contained HTML page that running them makes. */
@NullMarked
package dev.irbtrace.analytics.report;

import org.jspecify.annotations.NullMarked;
