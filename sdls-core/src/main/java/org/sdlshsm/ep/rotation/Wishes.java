package org.sdlshsm.ep.rotation;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the operator asks of a rotation. Whatever is left out is chosen for them.
 *
 * @param spi the SA to retire
 * @param spare the SA to take its place
 * @param keys the new Key IDs, if any are named
 */
public record Wishes(
    String link,
    @Nullable Integer spi,
    @Nullable Integer spare,
    @Nullable Integer master,
    List<Integer> keys,
    boolean destroy,
    boolean abandon) {
  public static Wishes usual(String link) {
    return new Wishes(link, null, null, null, List.of(), false, false);
  }

  boolean allow(Plan plan) {
    return (spi == null || spi == plan.oldSpi())
        && (spare == null || spare == plan.newSpi())
        && (master == null || master == plan.master())
        && (keys.isEmpty() || keys.equals(plan.newKeys()))
        && (!destroy || plan.destroys());
  }
}
