/** The Extended Procedures over the gateway's running links. */
@NullMarked
package org.sdlshsm.operator.gateway.ep;

import org.jspecify.annotations.NullMarked;
