/** One running link of the gateway: its queue, its pump and its counts. */
@NullMarked
package org.sdlshsm.operator.gateway.link;

import org.jspecify.annotations.NullMarked;
