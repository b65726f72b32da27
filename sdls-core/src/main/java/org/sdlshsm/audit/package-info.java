/** The audit log of key operations. {@code docs/audit.md} gives its format. */
@NullMarked
package org.sdlshsm.audit;

import org.jspecify.annotations.NullMarked;
