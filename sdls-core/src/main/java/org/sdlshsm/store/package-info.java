/** The database: transactions, locks between processes, and the mark that ties it to its token. */
@NullMarked
package org.sdlshsm.store;

import org.jspecify.annotations.NullMarked;
