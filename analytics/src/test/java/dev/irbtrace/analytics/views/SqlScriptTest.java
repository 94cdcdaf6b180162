package dev.irbtrace.analytics.views;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SqlScriptTest {
    @ParameterizedTest
    @ValueSource(
            strings = {
                "SELECT ';'",
                "SELECT 'it''s;'",
                "SELECT \"a;b\"",
                "SELECT /* ; */ 1",
                "SELECT -- ;\n1",
                "SELECT $$;$$",
                "SELECT $x$ $$; $x$",
                "SELECT E'\\';'",
                "SELECT '\\'"
            })
    void aSemicolonInQuotesOrACommentEndsNothing(String sql) {
        assertThat(SqlScript.split(sql + "; FROM t"))
                .extracting(SqlScript.Statement::sql)
                .containsExactly(sql, "FROM t");
    }

    @Test
    void statementsKnowTheirLineAndWhetherTheyEnded() {
        assertThat(SqlScript.split(";\n-- first\nSELECT '\n'; -- only this\n;\nSELECT 'open;"))
                .extracting(SqlScript.Statement::line, SqlScript.Statement::terminated)
                .containsExactly(tuple(3, true), tuple(6, false));
    }
}
