import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.acl.*;
import org.apache.kafka.common.resource.*;

/**
 * Adds ACLs, which the JavaScript client cannot. Arguments: the brokers, then each ACL as
 * "principal resource-type pattern-type name operation".
 */
public class Acls {
  public static void main(String[] args) throws Exception {
    List<AclBinding> acls = new ArrayList<>();
    for (int i = 1; i < args.length; i++) {
      String[] parts = args[i].split(" ");
      ResourcePattern resource =
          new ResourcePattern(ResourceType.fromString(parts[1]), parts[3], PatternType.fromString(parts[2].toUpperCase()));
      AclOperation operation = AclOperation.fromString(parts[4]);
      acls.add(new AclBinding(resource, new AccessControlEntry(parts[0], "*", operation, AclPermissionType.ALLOW)));
    }
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", args[0]))) {
      admin.createAcls(acls).all().get();
      while (!admin.describeAcls(AclBindingFilter.ANY).values().get().containsAll(acls)) Thread.sleep(50);
    }
  }
}
