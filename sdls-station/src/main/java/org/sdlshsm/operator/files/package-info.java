/** The commands that read frames from a file or a pipe. */
@NullMarked
package org.sdlshsm.operator.files;

import org.jspecify.annotations.NullMarked;
