/** A station's parts, put together. The public API and the commands are both built on it. */
@NullMarked
package org.sdlshsm.site;

import org.jspecify.annotations.NullMarked;
