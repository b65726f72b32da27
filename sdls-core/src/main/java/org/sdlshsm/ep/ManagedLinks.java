package org.sdlshsm.ep;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.sdlshsm.api.Direction;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.keys.Role;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Transaction;

/** Says which of a station's links a service group means. */
public final class ManagedLinks {
  private final Role role;
  private final List<LinkDefinition> all;
  private final List<LinkDefinition> managed;

  public ManagedLinks(Role role, Map<String, LinkDefinition> links, List<String> chosen) {
    this.role = role;
    this.all = List.copyOf(links.values());
    this.managed =
        chosen.isEmpty()
            ? all
            : chosen.stream().map(name -> requireNonNull(links.get(name))).toList();
  }

  public Group groupOf(LinkDefinition link) {
    return (link.direction() == Direction.SEND) == (role == Role.INITIATOR)
        ? Group.FORWARD
        : Group.RETURN;
  }

  /** Every link of the station, managed or not. */
  List<LinkDefinition> all() {
    return all;
  }

  public List<LinkDefinition> of(Group group) {
    return managed.stream().filter(link -> groupOf(link) == group).toList();
  }

  /** The group's one link, for what cannot be settled by an SPI. */
  public LinkDefinition sole(Group group) {
    List<LinkDefinition> links = of(group);
    if (links.size() != 1) {
      throw new RefusedException(
          "this station has "
              + links.size()
              + " links that could be the "
              + group
              + "; "
              + (links.isEmpty() ? "add one under links" : "name one each way in ep.links"));
    }
    return links.get(0);
  }

  /** The group's link that has this SPI, or else its one link. */
  public LinkDefinition having(Transaction tx, Group group, int spi) {
    List<LinkDefinition> links =
        of(group).stream().filter(link -> SaTable.find(tx, link.name(), spi).isPresent()).toList();
    return links.size() == 1 ? links.get(0) : sole(group);
  }

  /** The group's SA with this SPI, if there is one. */
  public Optional<SecurityAssociation> find(Transaction tx, Group group, int spi) {
    boolean anywhere =
        of(group).stream().anyMatch(link -> SaTable.find(tx, link.name(), spi).isPresent());
    return anywhere ? SaTable.find(tx, having(tx, group, spi).name(), spi) : Optional.empty();
  }
}
