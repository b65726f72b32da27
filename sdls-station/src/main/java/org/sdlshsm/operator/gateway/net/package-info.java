/** The gateway's sockets: where frames come in, and where they go out. */
@NullMarked
package org.sdlshsm.operator.gateway.net;

import org.jspecify.annotations.NullMarked;
