/**
 * What {@code keyloader} and {@code sdls} share. A command extends {@link
 * org.sdlshsm.cli.CliCommand}, one that only holds others extends {@link
 * org.sdlshsm.cli.CommandGroup}, and {@link org.sdlshsm.cli.Cli} runs them.
 */
@NullMarked
package org.sdlshsm.cli;

import org.jspecify.annotations.NullMarked;
