/** The commands that read the audit log. */
@NullMarked
package org.sdlshsm.keyloader.audit;

import org.jspecify.annotations.NullMarked;
