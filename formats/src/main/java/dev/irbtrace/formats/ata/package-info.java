/** What libata's traces and the error logs share: task files, error masks and the grouping of retries. */
@NullMarked
package dev.irbtrace.formats.ata;

import org.jspecify.annotations.NullMarked;
