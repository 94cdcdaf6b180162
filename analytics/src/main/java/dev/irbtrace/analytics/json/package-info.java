/** JSON for the store's small files and for reports. */
@NullMarked
package dev.irbtrace.analytics.json;

import org.jspecify.annotations.NullMarked;
