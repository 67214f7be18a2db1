import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import javax.tools.ToolProvider;
import org.apache.avro.Schema;
import org.apache.avro.compiler.specific.SpecificCompiler;

/**
 * Generates Java classes from schemas, as avro-maven-plugin does, and compiles them.
 *
 * <p>The arguments are a folder to write in, and .avsc files. It prints each file's name and whether its classes compile.
 */
public class GenerateClasses {
  public static void main(String[] arguments) throws Exception {
    for (int i = 1; i < arguments.length; i++) {
      File schema = new File(arguments[i]);
      Path folder = Path.of(arguments[0], Integer.toString(i));
      SpecificCompiler generator = new SpecificCompiler(new Schema.Parser().parse(schema));
      generator.setEnableDecimalLogicalType(true);
      generator.setOutputCharacterEncoding("UTF-8");
      generator.compileToDestination(null, folder.toFile());
      System.out.println(schema.getName() + (compiles(folder) ? " compiles" : " does not compile"));
    }
  }

  private static boolean compiles(Path folder) throws Exception {
    List<String> options = new ArrayList<>(List.of("-proc:none", "-encoding", "UTF-8", "-cp", System.getProperty("java.class.path")));
    try (var files = Files.walk(folder)) {
      files.map(Path::toString).filter(name -> name.endsWith(".java")).forEach(options::add);
    }
    return ToolProvider.getSystemJavaCompiler().run(null, null, null, options.toArray(String[]::new)) == 0;
  }
}
