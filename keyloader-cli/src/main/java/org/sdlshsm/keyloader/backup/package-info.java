/** The commands of disaster recovery. */
@NullMarked
package org.sdlshsm.keyloader.backup;

import org.jspecify.annotations.NullMarked;
