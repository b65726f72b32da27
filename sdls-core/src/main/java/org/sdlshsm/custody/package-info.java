/** Backups, and their restoration onto another token. {@code docs/recovery.md} gives the format. */
@NullMarked
package org.sdlshsm.custody;

import org.jspecify.annotations.NullMarked;
