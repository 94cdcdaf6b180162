@echo off
rem Starts irbtrace. JAVA_HOME chooses the Java, and JAVA_OPTS adds options for it, such as -Xmx256m.
setlocal
set "IRBTRACE_JAVA=java"
if defined JAVA_HOME set "IRBTRACE_JAVA=%JAVA_HOME%\bin\java"
"%IRBTRACE_JAVA%" "@%~dp0jvm.options" %JAVA_OPTS% -cp "%~dp0..\lib\*" dev.irbtrace.cli.Main %*
exit /b %ERRORLEVEL%
