/** Loads the native code that other libraries carry in their jars. */
@NullMarked
package org.sdlshsm.hsm.jni;

import org.jspecify.annotations.NullMarked;
